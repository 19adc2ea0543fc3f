"""The modules of scripts/reproduce-paper find what the paper reports."""

from importlib import import_module
from types import SimpleNamespace

import pytest

from support import paths


@pytest.fixture
def paper(monkeypatch):
    monkeypatch.syspath_prepend(paths.SCRIPTS)
    names = ("ensembles", "measures", "runs")
    return SimpleNamespace(**{name: import_module(f"paper.{name}") for name in names})


@pytest.mark.parametrize("number", [1, 2, 3])
def test_figure_eight_has_the_papers_ratios(paper, number):
    sample = paper.ensembles.Sample("Figure-8", number)
    strict = paper.runs.run(sample)
    assert strict.cells == 9948
    assert paper.runs.addition_ratio(sample, "twist") == pytest.approx(1, abs=0.01)
    assert paper.runs.addition_ratio(sample, "standard") == pytest.approx(0.5, abs=0.05)
    assert strict.iterations < 100
    assert paper.runs.run(sample, "twist").iterations > 9000
    assert strict.precision[1] >= 0.95


def test_the_papers_count_of_iterations_is_one_above_ours(paper):
    """On a full complex, the standard reduction's unreduced share is the same for every sample."""
    sample, measure = paper.ensembles.Sample("Figure-8", 1), paper.measures.UNREDUCED
    for level in measure.table:
        theirs = measure.published("Figure-8", "standard", level)
        assert measure.iterations(paper.runs.run(sample, "standard"), level) + 1 == theirs
        assert measure.as_the_paper_counts(sample, "standard", level) == theirs

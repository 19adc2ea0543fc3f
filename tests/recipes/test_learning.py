"""The recipe that takes frames to GUDHI and scikit-learn."""

from support import recipes


def test_the_recipe_prints_what_its_page_shows(tmp_path):
    printed = recipes.follow("learning", tmp_path)
    accuracy, alike, unlike = (float(line.split(": ")[1]) for line in printed.splitlines())
    assert accuracy >= 0.95 and 2 * alike < unlike
    assert f"```text\n{printed}```" in (recipes.RECIPES / "learning.md").read_text()

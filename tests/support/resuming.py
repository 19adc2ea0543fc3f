"""What a resumed run must share with an undisturbed one."""

from numpy.testing import assert_array_equal

from .compare import assert_same_bars
from .stopping import COUNTS


def assert_continues(result, whole):
    """The same bars. The strict method also takes the same steps, and so has the same history."""
    assert result.complete
    assert_same_bars(result, whole)
    if result.history:
        assert len(result.history["pivots"]) == result.iterations + 1
        assert result.history["pivots"][-1] == whole.history["pivots"][-1]
    if result.attributes["method"] == "pms-strict":
        assert result.iterations == whole.iterations
        for name in COUNTS if whole.history else ():
            assert_array_equal(result.history[name], whole.history[name], err_msg=name)

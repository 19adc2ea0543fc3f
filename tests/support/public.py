"""Other projects' public files, which are not part of this one."""

import pytest

from .paths import ROOT

DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="../shared/data is absent")

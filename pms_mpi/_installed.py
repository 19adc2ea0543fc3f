"""In a clone that has not been compiled, importing the package gives an installed copy instead.

`python -m` and `python -c` look in the working folder first, so there the sources hide an installed copy.
"""

import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from importlib.util import module_from_spec

_HERE = os.path.dirname(os.path.abspath(__file__))


def is_compiled(folder: str = _HERE) -> bool:
    return any(os.path.exists(os.path.join(folder, "_primitives", f"runtime{s}")) for s in EXTENSION_SUFFIXES)


def remedy() -> str:
    return (
        f"the sources in {_HERE} are not compiled, and {sys.executable} has no installed copy; "
        'run pip install ".[mpich]" in the clone, or use its scripts/run'
    )


def hand_over(package: str) -> bool:
    """Import a compiled copy, if there is one, in place of the package that is being imported."""
    spec = _compiled_copy(package)
    if spec is None or spec.loader is None:
        return False
    del sys.modules[__name__]
    sys.modules[package] = module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return True


def _compiled_copy(package: str) -> ModuleSpec | None:
    """An editable install has a finder of its own, so all are asked."""
    for finder in sys.meta_path:
        for entry in sys.path:
            spec = finder.find_spec(package, [entry]) if hasattr(finder, "find_spec") else None
            if spec and spec.origin and is_compiled(os.path.dirname(spec.origin)):
                return spec
    return None

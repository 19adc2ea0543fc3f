"""Libraries that only some commands need."""

from importlib import import_module
from types import ModuleType

from ._errors import InputError

_LIBRARIES = {
    "formats": "hdf5plugin mrcfile pynrrd python-calamine zarr",
    "images": "imagecodecs nibabel pillow tifffile",
    "meshes": "meshio vtk",
    "molecules": "ase gemmi MDAnalysis",
    "plot": "matplotlib",
}


def require(module: str, extra: str) -> ModuleType:
    """Import a module of an extra, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f'needs the extra "{extra}" ({error}): run pip install ".[{extra}]" in the folder of pms-mpi, '
            f"or pip install {_LIBRARIES[extra]}"
        ) from None

"""The formats that hold one image and nothing else."""

from ..signatures import Recognised
from ..sources import ImageSource
from . import mrc, nifti, nrrd, png, slices, tiff


def read_image(path: str, file: Recognised) -> ImageSource:
    match file.form:
        case "folder":
            return slices.read_slices(path)
        case "PNG":
            return ImageSource.of(png.samples(path), ["PNG"])
        case "TIFF":
            return ImageSource.of(tiff.samples(path), ["TIFF"])
        case "MRC":
            return mrc.read_mrc(path, file)
        case "NRRD":
            return nrrd.read_nrrd(path)
    return nifti.read_nifti(path, file)

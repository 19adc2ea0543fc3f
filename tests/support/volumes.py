"""What an image file is opened as, without reducing it."""

import h5py
import numpy as np
import pytest
import scipy.io

import pms_mpi
from pms_mpi._inputs.formats import open_source
from pms_mpi._options import Options


def assert_image(path, samples, **options):
    """The file holds these samples. Returns its source."""
    with open_source(str(path), Options(**options)) as source:
        assert source.image.shape == samples.shape
        np.testing.assert_array_equal(source.image.read(()), samples)
        return source


def assert_refused(path, cause, **options):
    with pytest.raises(pms_mpi.InputError, match=cause):
        pms_mpi.persistence(path, **options)


def assert_doubt(path, samples, *words, **options):
    """The file holds these samples, and gives one warning, which has these words."""
    (doubt,) = assert_image(path, samples, **options).doubts
    assert all(word in doubt for word in words), doubt


def assert_plain(path, samples, **options):
    """The file holds these samples, and gives no warning. Returns its source."""
    source = assert_image(path, samples, **options)
    assert source.doubts == ()
    return source


def bars(*source, **options):
    return [sorted(diagram.tolist()) for diagram in pms_mpi.persistence(*source, **options).diagrams]


#: A hollow box, with one bar in H2.
HOLLOW = np.full((10, 7, 7), 9, np.uint8)
HOLLOW[2:8, 1:6, 1:6] = 0
HOLLOW[3:7, 2:5, 2:5] = 9


def write_minc(
    path, samples, least, most, version=1, steps=(3, 2, 0.5), names=("zspace", "yspace", "xspace")
):
    """With the least and the greatest real value of each slice. Axis k starts at 10 (k + 1)."""
    limits = {"image-min": np.float64(least), "image-max": np.float64(most)}
    axes = {
        name: {"spacing": np.bytes_("regular__"), "step": np.float64(step), "start": np.float64(10 * k + 10)}
        for k, (name, step) in enumerate(zip(names, steps, strict=True))
    }
    if version == 2:
        with h5py.File(path, "w") as file:
            for name, attributes in axes.items():
                file.create_dataset(f"minc-2.0/dimensions/{name}", data=0).attrs.update(attributes)
            file.create_group("minc-2.0/info")
            for name, data in {"image": samples, **limits}.items():
                order = np.bytes_(",".join(names[: data.ndim]))
                file.create_dataset(f"minc-2.0/image/0/{name}", data=data).attrs["dimorder"] = order
        return
    with scipy.io.netcdf_file(path, "w") as file:
        for (name, attributes), extent in zip(axes.items(), samples.shape, strict=True):
            file.createDimension(name, extent)
            variable = file.createVariable(name, "i", ())
            for key, value in attributes.items():
                setattr(variable, key, value.decode() if key == "spacing" else value)
        for name, data in limits.items():
            file.createVariable(name, "d", names[:1])[:] = data
        stored = samples.view(samples.dtype.str.replace("u", "i"))
        image = file.createVariable("image", stored.dtype, names)
        image[:], image.signtype = stored, "unsigned" if samples.dtype.kind == "u" else "signed__"

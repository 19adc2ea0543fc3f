"""What an image file is opened as, without reducing it."""

import numpy as np
import pytest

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

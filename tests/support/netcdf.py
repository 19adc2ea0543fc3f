"""The netCDF4 library. Importing it sets HDF5_PLUGIN_PATH, which must not reach h5py or the jobs."""

import os
from unittest import mock

with mock.patch.dict(os.environ):
    import netCDF4

__all__ = ["netCDF4"]

"""Moving arrays between ranks. Only `mpi.py` imports mpi4py."""

# Polls for kernels. A kernel holds the lock of the interpreter, so no handler or thread runs until it polls.

from libc.stdint cimport int64_t

cdef extern from "Python.h":
    int PyErr_CheckSignals() except -1

cdef extern from *:
    long _expect "__builtin_expect"(long, long) noexcept nogil


cdef inline int poll_after(int64_t* credit, int64_t work) except -1:
    """Subtract `work`, in about nanoseconds, from the kernel's own `credit`, which starts at 0.

    When the credit runs out, handle signals and poll. Either may raise.
    """
    credit[0] -= work
    if _expect(credit[0] < 0, 0):
        credit[0] = _refill()


cdef inline int64_t _refill() except -1:
    PyErr_CheckSignals()
    from pms_mpi._primitives.polling import refill  # a relative name would start from the kernel's folder
    return refill()

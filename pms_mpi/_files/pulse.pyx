"""A sign of life in a file. It comes from a native thread, which no kernel or library call can hold up."""

cimport cython
from posix.fcntl cimport O_WRONLY, open as open_file
from posix.unistd cimport close, write

import os


cdef extern from "<fcntl.h>":
    enum: O_CLOEXEC


cdef extern from "<poll.h>" nogil:
    enum: POLLIN

    struct pollfd:
        int fd
        short events, revents

    int poll(pollfd* watched, unsigned long count, int milliseconds)


cdef extern from "<pthread.h>" nogil:
    ctypedef struct pthread_t:
        pass

    int pthread_create(pthread_t* thread, void* attributes, void* (*run)(void*) noexcept nogil, void* given)
    int pthread_join(pthread_t thread, void** result)


cdef struct Beats:
    const char* path
    int milliseconds
    pollfd stop


@cython.final
cdef class Pulse:
    """Changes the first byte of a file at intervals, until `stop`. It never creates the file."""

    cdef bytes _path
    cdef Beats _beats
    cdef pthread_t _thread
    cdef int _writer
    cdef bint _is_running

    def __init__(self, path, double seconds):
        """Raises OSError if the system allows no more threads."""
        self._path = os.fsencode(path)
        self._beats.path, self._beats.milliseconds = self._path, max(1, <int>(1000 * seconds))
        self._beats.stop.events = POLLIN
        self._beats.stop.fd, self._writer = os.pipe()
        cdef int error = pthread_create(&self._thread, NULL, _beat, &self._beats)
        if error:
            close(self._beats.stop.fd)
            close(self._writer)
            raise OSError(error, os.strerror(error))
        self._is_running = True

    def __dealloc__(self):
        self._end()

    def stop(self):
        self._end()

    cdef void _end(self) noexcept:
        if self._is_running:
            self._is_running = False
            with nogil:
                write(self._writer, b"0", 1)
                pthread_join(self._thread, NULL)
            close(self._beats.stop.fd)
            close(self._writer)


cdef void* _beat(void* given) noexcept nogil:
    """The file is closed after each beat, since only then does NFS show a change to other hosts."""
    cdef Beats* beats = <Beats*>given
    cdef unsigned char count = 0
    cdef int descriptor
    while poll(&beats.stop, 1, beats.milliseconds) <= 0:
        count += 1
        descriptor = open_file(beats.path, O_WRONLY | O_CLOEXEC)
        if descriptor >= 0:
            write(descriptor, &count, 1)
            close(descriptor)
    return NULL

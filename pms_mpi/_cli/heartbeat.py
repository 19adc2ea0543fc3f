"""A thread on rank 0 that prints while the main one is in a long call of NumPy, or is waiting in MPI."""

import os
import select
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from .._alarm import Alarm

ACKNOWLEDGEMENT = "pms-mpi: stopping, to write a partial result; a second Ctrl-C ends it at once"

_BEAT_SECONDS = 0.2
_STDERR = 2


@contextmanager
def heartbeat(alarm: Alarm, beat: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Meanwhile, call `beat` a few times a second, and acknowledge Ctrl-C. The thread never calls MPI."""
    first = threading.Lock()

    def acknowledge() -> None:
        """The signal handler calls this too, so it uses no buffer and waits for no lock."""
        if first.acquire(blocking=False):
            with suppress(OSError):
                erase = "\r\x1b[K" if os.isatty(_STDERR) else ""
                os.write(_STDERR, f"{erase}{ACKNOWLEDGEMENT}\n".encode())

    def run() -> None:
        """Python's handlers wait for the main thread, but each signal's number reaches the pipe at once."""
        interrupts = 0
        while True:
            if waiting.poll(1000 * _BEAT_SECONDS):
                numbers = os.read(reader, 256)
                if 0 in numbers:
                    return
                interrupts += numbers.count(signal.SIGINT)
            if interrupts:
                acknowledge()
            if interrupts > 1:
                os._exit(128 + signal.SIGINT)
            with suppress(OSError, MemoryError):  # the main thread reports those
                beat()

    (reader, writer), waiting = os.pipe(), select.poll()
    os.set_blocking(writer, False)
    waiting.register(reader, select.POLLIN)
    earlier, alarm.on_interrupt = signal.set_wakeup_fd(writer, warn_on_full_buffer=False), acknowledge
    if alarm.signal == signal.SIGINT:
        acknowledge()
    thread = threading.Thread(target=run, daemon=True)
    with suppress(RuntimeError):  # a limit on threads must not cost the result
        thread.start()
    try:
        yield
    finally:
        alarm.on_interrupt = None
        signal.set_wakeup_fd(earlier)
        os.write(writer, bytes(1))
        if thread.ident is not None:
            thread.join()
        os.close(reader)
        os.close(writer)

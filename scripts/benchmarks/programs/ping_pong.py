"""ping_pong.py: on two ranks, print the seconds of a small message, and the bytes a second of a large."""

import time
from statistics import median

LARGE = 2**24
TRIPS = {8: 1000, LARGE: 9}  # by the size of the message
PATIENCE = 1.0  # seconds for each size: on a busy machine a trip can take a whole time slice


def main() -> None:
    import mpi4py

    mpi4py.rc.thread_level = "funneled"
    from mpi4py import MPI

    comm, seconds = MPI.COMM_WORLD, []
    for size, trips in TRIPS.items():
        message, times = bytearray(size), []
        while not message[0]:  # the first byte marks the last trip
            start = time.perf_counter()
            if comm.rank == 0:
                message[0] = len(times) == trips or (len(times) > 2 and sum(times) > PATIENCE)
                comm.Send(message, 1)
                comm.Recv(message, 1)
            else:
                comm.Recv(message, 0)
                comm.Send(message, 0)
            times.append(time.perf_counter() - start)
        seconds.append(median(times[1:]) / 2)  # the first trip connects the ranks, and touches the pages
    if comm.rank == 0:
        print(f"network {seconds[0]} {LARGE / seconds[1]}")


if __name__ == "__main__":
    main()

"""A small process that ends the workers if the window dies without doing so.

A worker cannot see to that itself, as one long call into C holds up all its threads. This file is
run as a script. It reads a worker's process number from each line, until its input is closed.
"""

import signal
import sys
from contextlib import suppress

import psutil


def end(process: psutil.Process) -> None:
    """Kill a process, and all that it has started."""
    with suppress(psutil.Error):
        for member in [process, *process.children(recursive=True)]:
            with suppress(psutil.Error):
                member.kill()


def keep() -> None:
    workers = []
    for line in sys.stdin:
        with suppress(psutil.Error):
            workers.append(psutil.Process(int(line)))
    for worker in workers:
        end(worker)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches all of a terminal's processes
    keep()

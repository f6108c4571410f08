"""A small process that ends the workers if the window dies without doing so.

A worker cannot see to that itself, as one long call into C holds up all its threads. This file is
run as a script. Each line of its input has the number of a worker that has begun or, with a minus
sign, ended. Once that input is closed, it ends those that are left.
"""

import os
import signal
import sys
from contextlib import suppress

import psutil


def end(worker: int) -> None:
    """Kill a worker and all that it has started, also where it has crashed and left them."""
    with suppress(psutil.Error):
        process = psutil.Process(worker)
        for member in [*process.children(recursive=True), process]:
            with suppress(psutil.Error):
                member.kill()
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(worker, signal.SIGKILL)


def keep() -> None:
    workers = set()
    for number in map(int, sys.stdin):
        if number > 0:
            workers.add(number)
        else:
            workers.discard(-number)
    for worker in workers:
        end(worker)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Windows, Ctrl+C reaches all of a console
    keep()

"""Ctrl-C as a request to stop, so that a run can keep what it has."""

from __future__ import annotations

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    stop = threading.Event()
    numbers = [
        getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
    ]
    # Under nohup a hang-up must stay ignored.
    numbers = [n for n in numbers if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    # Event.set takes a lock that the interrupted thread may hold, so another thread calls it.
    previous = [
        signal.signal(n, lambda *_: _thread.start_new_thread(stop.set, ())) for n in numbers
    ]
    try:
        yield stop
    finally:
        for number, handler in zip(numbers, previous):
            signal.signal(number, handler)

"""Ctrl-C and Ctrl-Z. The terminal sends them to the parent alone, as each lane has a process group of its own."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any


@contextlib.contextmanager
def catching(interrupt: Callable[[], None], set_running: Callable[[bool], None]) -> Iterator[None]:
    """Ctrl-C and SIGTERM call `interrupt`. Ctrl-Z stops the lanes for as long as it stops this process."""

    def suspend(*_: object) -> None:
        set_running(False)
        signal.signal(signal.SIGTSTP, signal.SIG_DFL)
        os.kill(os.getpid(), signal.SIGTSTP)  # returns when the job is continued
        signal.signal(signal.SIGTSTP, suspend)
        set_running(True)

    handlers: dict[int, Any] = {}
    if threading.current_thread() is threading.main_thread():
        handlers = dict.fromkeys((signal.SIGINT, signal.SIGTERM), lambda *_: interrupt())
        if hasattr(signal, "SIGTSTP") and signal.getsignal(signal.SIGTSTP) is signal.SIG_DFL:
            handlers[signal.SIGTSTP] = suspend
    previous = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)

"""Calling a user's function in a process of its own, which can be killed if it hangs."""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
import traceback
import weakref
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from metaopt_smt.functions.origins import is_users_file
from metaopt_smt.graph.errors import InputError

_BOOT = "import sys; sys.path[:] = sys.argv[4:]; from {module} import main; main(*map(int, sys.argv[1:4]))"
_PR_SET_PDEATHSIG = 1
# Time is counted in ticks, so that it does not pass while a lane waits for its turn.
_TICK, _START_SECONDS = 0.05, 120


class IllegalAnswerError(Exception):
    """The text says what the function did, as in "returns 3, which is no list"."""


class HangError(IllegalAnswerError):
    pass


def started(module: str, **options: Any) -> tuple[subprocess.Popen[bytes], Connection, Connection]:
    """A process that runs the module's `main`, with the connections to it and from it.

    It has our own entry point, so that a user's script is not imported again and needs no `__main__` guard.
    """
    (orders_in, orders_out), (reports_in, reports_out) = os.pipe(), os.pipe()
    arguments = [str(orders_in), str(reports_out), str(os.getpid()), *map(os.path.abspath, sys.path)]
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", _BOOT.format(module=module), *arguments],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        pass_fds=(orders_in, reports_out),
        **options,
    )
    os.close(orders_in)
    os.close(reports_out)
    return process, Connection(orders_out, readable=False), Connection(reports_in, writable=False)


def joined(orders_fd: int, reports_fd: int, parent: int) -> tuple[Connection, Connection]:
    """The other end of `started`."""
    if sys.platform == "linux":
        # The kernel then kills this process with its parent, even inside native code that holds the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(0)
    return Connection(orders_fd, writable=False), Connection(reports_fd, readable=False)


class Isolated:
    """Its process calls `put(function, question)`, which passes the question on and checks the answer."""

    def __init__(self, pickled_function: bytes, put: Callable[[Any, Any], Any]) -> None:
        self._process, self._orders, self._reports = started(__name__)
        self.close = weakref.finalize(self, _stop, self._process, self._orders, self._reports)
        try:
            self._orders.send((pickled_function, put))
            self._receive(_START_SECONDS)
        except (IllegalAnswerError, OSError) as error:
            raise InputError(f"the function cannot be loaded in a process of its own: it {error}") from None

    def answer(self, question: object, seconds: float) -> Any:
        """Raises IllegalAnswerError. After a hang or a crash the process is gone, and `close.alive` is false."""
        self._orders.send(question)
        return self._receive(seconds)

    def _receive(self, seconds: float) -> Any:
        try:
            if not any(self._reports.poll(_TICK) for _ in range(round(seconds / _TICK))):
                raise HangError(f"gives no answer in {seconds:.3g} s, and was killed")
            failure, answer = self._reports.recv()
        except EOFError:
            code = self._process.wait()
            self.close()
            cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            raise IllegalAnswerError(f"ends its process ({cause})") from None
        except BaseException:
            self.close()
            raise
        if failure is not None:
            raise IllegalAnswerError(failure)
        return answer


def _stop(process: subprocess.Popen[bytes], *connections: Connection) -> None:
    process.kill()
    process.wait()
    for connection in connections:
        connection.close()


def main(orders_fd: int, reports_fd: int, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    orders, reports = joined(orders_fd, reports_fd, parent)
    pickled_function, put = orders.recv()
    failure, function = _outcome(pickle.loads, pickled_function)
    reports.send((failure, None))
    while failure is None:
        try:
            question = orders.recv()
        except EOFError:
            break
        reports.send(_outcome(put, function, question))
    os._exit(0)


def _outcome(work: Callable[..., Any], *arguments: Any) -> tuple[str | None, Any]:
    try:
        return None, work(*arguments)
    except IllegalAnswerError as error:
        return str(error), None
    except BaseException as error:  # the user's own code can raise anything
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_users_file(frame.filename)]
        place = f" in {frames[-1].name}, line {frames[-1].lineno}" if frames else ""
        return f"raises {type(error).__name__}{place}{f': {str(error)[:200]}' if str(error) else ''}", None

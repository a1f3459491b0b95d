"""Calling a user's function in a process of its own, which can be killed if it hangs."""

import contextlib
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

from metaopt_smt.functions.loading import MODULE_NAME
from metaopt_smt.functions.origins import is_users_file
from metaopt_smt.graph.errors import InputError

_BOOT = "import sys; sys.path[:] = sys.argv[4:]; from {module} import main; main(*map(int, sys.argv[1:4]))"
_PR_SET_PDEATHSIG = 1
# Time is counted in ticks, so that it does not pass while a lane waits for its turn.
_TICK, _START_SECONDS = 0.05, 120
HANG = "hang"  # a kind of failure


class IllegalAnswerError(Exception):
    """The text says what the function did, as in "returns 3, which is no list"."""

    def __init__(self, text: str, kind: str = "") -> None:
        super().__init__(text)
        self.kind = kind  # the same whenever it fails in the same way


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
    """Its process calls `put(function, question)`, which passes the question on and checks the answer.

    What the function starts is killed with its process group. That is its own, or that of the lane that asks.
    """

    def __init__(self, pickled_function: bytes, put: Callable[[Any, Any], Any], is_in_lane: bool) -> None:
        self._process, self._orders, self._reports = started(__name__, process_group=None if is_in_lane else 0)
        self.close = weakref.finalize(self, _stop, self._process, self._orders, self._reports)
        try:
            self._orders.send((pickled_function, put))
            self._receive(_START_SECONDS)
        except (IllegalAnswerError, OSError) as error:
            raise InputError(f"the function cannot be loaded in a process of its own: it {error}") from None

    def answer(self, question: object, seconds: float, waiting: Callable[[float], None]) -> Any:
        """Raises IllegalAnswerError. After a hang or a crash the process is gone, and `close.alive` is false.

        `waiting` hears now and then how long the call has taken.
        """
        self._orders.send(question)
        return self._receive(seconds, waiting)

    def _receive(self, seconds: float, waiting: Callable[[float], None] = lambda _: None) -> Any:
        try:
            ticks = 0
            while not self._reports.poll(_TICK):
                waiting((ticks := ticks + 1) * _TICK)
                if ticks * _TICK >= seconds:
                    raise IllegalAnswerError(f"gives no answer in {seconds:.3g} s, and was killed", HANG)
            failure, answer = self._reports.recv()
        except EOFError:
            code = self._process.wait()
            self.close()
            cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            raise IllegalAnswerError(f"ends its process ({cause})", f"exit {code}") from None
        except BaseException:
            self.close()
            raise
        if failure is not None:
            raise IllegalAnswerError(*failure)
        return answer


def _stop(process: subprocess.Popen[bytes], *connections: Connection) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):  # it has no group of its own, or that is empty
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
    for connection in connections:
        connection.close()


def main(orders_fd: int, reports_fd: int, parent: int) -> None:
    orders, reports = joined(orders_fd, reports_fd, parent)
    pickled_function, put = orders.recv()
    failure, function = _outcome(pickle.loads, pickled_function)
    _make_importable(function)
    reports.send((failure, None))
    while failure is None:
        try:
            question = orders.recv()
        except EOFError:
            break
        reports.send(_outcome(put, function, question))
    os._exit(0)


class _Module:
    pass


def _make_importable(function: Any) -> None:
    """A script's function has no module here. It needs one to pickle its helpers, as for a process pool."""
    names = getattr(function, "__globals__", {})
    if names.get("__name__") in ("__main__", MODULE_NAME):
        module: Any = _Module()
        module.__dict__ = names
        names.setdefault("__spec__", None)
        sys.modules[names["__name__"]] = module


def _outcome(work: Callable[..., Any], *arguments: Any) -> tuple[tuple[str, str] | None, Any]:
    """A failure's text and kind, or else the result."""
    try:
        return None, work(*arguments)
    except IllegalAnswerError as error:
        check = traceback.extract_tb(error.__traceback__)[-1]
        return (str(error), f"{check.name}, line {check.lineno}"), None
    except BaseException as error:  # the user's own code can raise anything
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_users_file(frame.filename)]
        place = f" in {frames[-1].name}, line {frames[-1].lineno}" if frames else ""
        kind = f"raises {type(error).__name__}{place}"
        return (f"{kind}: {str(error)[:200]}" if str(error) else kind, kind), None

"""The parent's handle on a lane's process."""

import contextlib
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Protocol

from metaopt_smt.functions.isolated import started
from metaopt_smt.functions.pickling import UNPICKLABLE, dumps_for_another_process
from metaopt_smt.graph.bulk import in_bulk
from metaopt_smt.graph.errors import InputError
from metaopt_smt.solvers.search.messages import Assignment, Ended, Report

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Handle(Protocol):
    def tell(self, incumbent: bytes) -> None: ...

    def set_running(self, running: bool) -> None: ...

    def kill(self) -> None: ...


@in_bulk()
def pack(assignment: Assignment) -> bytes:
    try:
        return dumps_for_another_process(assignment)
    except UNPICKLABLE as error:
        raise InputError(
            f"the model cannot be sent to a worker process ({error}); keep such objects out of its functions"
        ) from None


class LaneProcess:
    """Threads carry the messages, so that a paused or stuck lane never blocks the parent."""

    def __init__(self, assignment: bytes, receive: Callable[[Report], None]) -> None:
        if sys.platform == "win32":
            raise InputError("a search cannot run on Windows itself; run metaopt-smt in WSL")
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 - closed by the reader thread
        self._process, orders, reports = started(
            "metaopt_smt.solvers.race.worker",
            stderr=self._log,
            process_group=0,  # Ctrl-C is for the parent alone
            env=os.environ | _ONE_THREAD,
        )
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        threading.Thread(target=self._write, args=(orders, assignment), daemon=True).start()
        threading.Thread(target=self._read, args=(reports, receive), daemon=True).start()

    def tell(self, incumbent: bytes) -> None:
        self._outbox.put(incumbent)

    def set_running(self, running: bool) -> None:
        self._signal(signal.SIGCONT if running else signal.SIGSTOP)

    def kill(self) -> None:
        self._signal(signal.SIGKILL)
        self._process.wait()
        self._outbox.put(None)

    def _signal(self, number: int) -> None:
        if self._process.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, number)

    def _write(self, orders: Connection, message: bytes | None) -> None:
        with orders, contextlib.suppress(OSError):
            while message is not None:
                orders.send_bytes(message)
                message = self._outbox.get()
                while not self._outbox.empty():  # only the latest incumbent matters
                    message = self._outbox.get()

    def _read(self, reports: Connection, receive: Callable[[Report], None]) -> None:
        with reports, self._log:
            try:
                while not isinstance(report := reports.recv(), Ended):
                    receive(report)
            except (EOFError, OSError):
                code = self._process.wait()
                self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - 300))
                last = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
                report = Ended(
                    "crashed", f"{signal.strsignal(-code) if code < 0 else f'exit code {code}'} {last}".strip()
                )
            receive(report)

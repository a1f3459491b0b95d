"""The process that runs one lane."""

import gc
import os
import pickle
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection

from metaopt_smt.domain.asking import FaultError, calling
from metaopt_smt.domain.lazy import resolve
from metaopt_smt.functions.isolated import joined
from metaopt_smt.graph.bulk import in_bulk
from metaopt_smt.graph.errors import InputError
from metaopt_smt.model.errors import UnsupportedError
from metaopt_smt.solvers.search.context import Context
from metaopt_smt.solvers.search.messages import Detail, Ended, Faulted, Report


def main(orders_fd: int, reports_fd: int, parent: int) -> None:
    started = time.monotonic()
    orders, reports = joined(orders_fd, reports_fd, parent)
    lock = threading.Lock()

    def send(report: Report) -> None:
        with lock:
            reports.send(report)

    send(_run(orders, send, started))
    os._exit(0)


def _run(orders: Connection, send: Callable[[Report], None], started: float) -> Ended:
    try:
        with in_bulk():
            assignment = pickle.loads(orders.recv_bytes())
        gc.freeze()  # the model lasts as long as the process
        context = Context(assignment, send, started)
        threading.Thread(target=_listen, args=(orders, context), daemon=True).start()
        with calling(assignment.seconds, send):
            context.begin()
            resolve(assignment.lane.entry)(context, **assignment.lane.options)
            context.flush()
    except FaultError as fault:
        send(Faulted(fault))
    except UnsupportedError as error:
        return Ended("skipped", str(error))
    except InputError as error:
        return Ended("refused", str(error))
    except Exception as error:
        send(Detail(traceback.format_exc()))
        return Ended("crashed", f"{type(error).__name__}: {error}")
    return Ended("done")


def _listen(orders: Connection, context: Context) -> None:
    try:
        while True:
            context.incumbent = pickle.loads(orders.recv_bytes())
    except (EOFError, OSError):
        os._exit(0)

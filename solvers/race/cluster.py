"""Running lanes and whole searches on a Dask cluster. What comes back is checked like a local lane's report."""

import contextlib
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any

from metaopt_smt.graph.errors import InputError
from metaopt_smt.solvers.race.process import Handle, LaneProcess
from metaopt_smt.solvers.search.messages import Detail, Ended, Report

_POLL = 0.05
_CONNECT_SECONDS = 5
_UNREPORTED_STARTS = 4  # by default Dask gives up on a task that has lost this many workers


class Cluster:
    def __init__(self, client: Any) -> None:
        self.client, self._lanes = client, list[_RemoteLane]()
        self._seats = [address for address, threads in sorted(client.nthreads().items()) for _ in range(threads)]
        self.slots = len(self._seats)

    def launch(self, assignment: bytes, receive: Callable[[Report], None]) -> Handle:
        seat = self._seats[(len(self._lanes) + 1) % self.slots]
        self._lanes.append(_RemoteLane(self.client, seat, assignment, receive))
        return self._lanes[-1]

    def close_queues(self) -> None:
        time.sleep(4 * _POLL if self._lanes else 0)  # so that the workers have stopped reading them
        for lane in self._lanes:
            lane.close_queues()


@contextlib.contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; install metaopt-smt[cluster]") from None
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address} ({str(error).splitlines()[0]})") from None
    try:
        try:
            client.wait_for_workers(1, timeout=_CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} has no workers") from None
        cluster = Cluster(client)
        try:
            yield cluster
        finally:
            cluster.close_queues()
    finally:
        client.close()


class _RemoteLane:
    """Dask moves the task if its worker dies. The lane then starts afresh, and is told the present state."""

    def __init__(self, client: Any, worker: str, assignment: bytes, receive: Callable[[Report], None]) -> None:
        from distributed import Queue

        name = f"metaopt-smt-lane-{uuid.uuid4().hex}"
        self._orders, self._reports = Queue(f"{name}-orders", client), Queue(f"{name}-reports", client)
        self._future = client.submit(_host_lane, name, assignment, key=name, workers=[worker], allow_other_workers=True)
        self._state: dict[str, Any] = {}
        self._killed = threading.Event()
        self._starts = 0
        self._relaying = threading.Thread(target=self._relay, args=(receive,), daemon=True)
        self._relaying.start()

    def tell(self, incumbent: bytes) -> None:
        self._state = self._state | {"incumbent": incumbent}

    def set_running(self, running: bool) -> None:
        self._state = self._state | {"running": running}

    def kill(self) -> None:
        self._killed.set()
        self._relaying.join(_CONNECT_SECONDS)
        with contextlib.suppress(OSError, RuntimeError):
            self._future.cancel()

    def close_queues(self) -> None:
        """The scheduler keeps a queue until it is closed as often as it was opened, and ignores any further closing.

        A lost worker closes nothing, and it may have been lost before it reported its start.
        """
        with contextlib.suppress(OSError, RuntimeError):
            for queue in (self._orders, self._reports) * (1 + self._starts + _UNREPORTED_STARTS):
                queue.close()

    def _relay(self, receive: Callable[[Report], None]) -> None:
        sent: dict[str, Any] = {}
        try:
            while not self._killed.wait(_POLL):
                failure = self._future.exception() if self._future.status == "error" else None
                for report in map(pickle.loads, self._reports.get(batch=True)):
                    if report is None:
                        sent, self._starts = {}, self._starts + 1
                        report = Detail(
                            "started on the cluster" if self._starts == 1 else "lost its worker, and started again"
                        )
                    receive(report)
                if failure is not None:
                    raise failure
                state = self._state
                if changes := {key: value for key, value in state.items() if sent.get(key) is not value}:
                    self._orders.put(changes)
                sent = state
        except Exception as error:  # whatever ends the link to the cluster ends only this lane
            receive(Ended("crashed", f"{type(error).__name__}: {str(error)[:200]}"))


def is_cancelled(key: str) -> bool:
    """On a Dask worker: whether the task's client has dropped it, or is gone."""
    from distributed import get_worker

    task = get_worker().state.tasks.get(key)
    return task is None or task.state == "cancelled"


def _host_lane(name: str, assignment: bytes) -> None:
    from distributed import Queue, get_client, secede

    # The race shares out the cores itself, so a paused lane must not hold a slot.
    secede()
    orders, reports = Queue(f"{name}-orders", get_client()), Queue(f"{name}-reports", get_client())
    outbox: list[Report | None] = [None]
    process = LaneProcess(assignment, outbox.append)
    try:
        while not is_cancelled(name):
            while outbox:
                reports.put(pickle.dumps(report := outbox.pop(0)))
                if isinstance(report, Ended):
                    return
            for order in orders.get(batch=True):
                if "incumbent" in order:
                    process.tell(order["incumbent"])
                if "running" in order:
                    process.set_running(order["running"])
            time.sleep(_POLL)
    finally:
        process.kill()
        orders.close()
        reports.close()

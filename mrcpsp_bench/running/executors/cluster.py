"""Run batches of tasks on a Dask distributed cluster."""

import logging
import threading
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, KilledWorker

from mrcpsp_bench._version import __version__
from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.running.executors.pool import TaskResults
from mrcpsp_bench.running.executors.remote_worker import RemoteWorker
from mrcpsp_bench.running.executors.tasks import Batch, StoredTask, describe_exception

_log = logging.getLogger(__name__)
_local = threading.local()

_CONNECT_SECONDS = 10
_BATCHES_IN_FLIGHT = 2000
_OTHER_CODE = (
    "a file of its code on the cluster's worker is not the one here; update it there or, in a "
    "plug-in, import it at the top, so that it travels"
)


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler."""
    for name in list(logging.root.manager.loggerDict):
        if name.startswith(("distributed", "tornado", "asyncio")):
            logger = logging.getLogger(name)  # Each would log a lost link as a traceback.
            logger.handlers, logger.propagate = [logging.NullHandler()], False
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise SettingError("scheduler", f"cannot reach {address}: {error}") from None
    with client:
        yield client


def run_on_cluster(
    batches: Iterable[Sequence[StoredTask]], client: Any, patience: float
) -> TaskResults:
    """The records as they complete. Dask runs the batches of a lost worker elsewhere.

    It gives up once the cluster has been without workers for `patience` seconds.
    """
    try:
        yield from _gather(batches, client, patience)
    except WorkError:
        raise
    except (Exception, CancelledError) as error:
        lost = isinstance(error, CancelledError | OSError) or client.status != "running"
        cause = "the link to its scheduler was lost" if lost else describe_exception(error)
        raise WorkError(f"the cluster failed: {cause}; check it and run again") from None


def _gather(batches: Iterable[Sequence[StoredTask]], client: Any, patience: float) -> TaskResults:
    remaining, sent, command = iter(batches), {}, uuid.uuid4().hex
    finished: SimpleQueue[Any] = SimpleQueue()

    def submit(count: int) -> None:
        for batch in islice(remaining, count):
            # Wrapped, because Dask would search a list of tuples for tasks of its own.
            future = client.submit(_RemoteBatch(batch, command), pure=False)
            sent[future.key] = batch, future
            future.add_done_callback(finished.put)

    submit(_BATCHES_IN_FLIGHT)
    while sent:
        batch, future = sent.pop(_next_finished(finished, client, patience).key)
        try:
            records = future.result()
        except KilledWorker:
            records = [task.failed("its cluster workers died again and again") for task in batch]
        future.release()
        for task, record in zip(batch, records, strict=True):
            is_stale = record.reusable and not task.can_reuse(record)
            yield task.failed(_OTHER_CODE) if is_stale else record
        submit(1)


def _next_finished(finished: "SimpleQueue[Any]", client: Any, patience: float) -> Any:
    deadline = None
    while True:
        with suppress(Empty):
            return finished.get(timeout=0.5)
        if client.nthreads():
            deadline = None
        elif deadline is None:
            _log.info(f"The scheduler has no workers yet; waiting up to {patience:g} s for some.")
            deadline = time.monotonic() + patience
        elif time.monotonic() > deadline:
            advice = "start some, or allow more time with --wait"
            raise WorkError(f"the cluster had no workers for {patience:g} s; {advice}")


class _RemoteBatch:
    """What a Dask worker calls."""

    def __init__(self, batch: Batch, command: str) -> None:
        self.batch, self.command, self.version = batch, command, __version__

    def __call__(self) -> list[Any]:
        if self.version != __version__:
            raise WorkError(f"a worker has mrcpsp-bench {__version__}, not {self.version}")
        worker = getattr(_local, "worker", None)
        if worker is None or worker.command != self.command:
            if worker is not None:
                worker.stop()
            worker = _local.worker = RemoteWorker(self.command)
        return worker.run(self.batch)

"""Run batches of tasks on a Dask distributed cluster."""

import logging
import threading
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, KilledWorker, Reschedule, get_worker

from mrcpsp_bench._version import __version__
from mrcpsp_bench.model.errors import WorkError, option
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.running.executors.pool import TaskResults
from mrcpsp_bench.running.executors.remote_worker import RemoteWorker
from mrcpsp_bench.running.executors.tasks import Batch, StoredTask, describe_exception

_log = logging.getLogger(__name__)
_local = threading.local()

_CONNECT_SECONDS = 10
_BATCHES_IN_FLIGHT = 2000
_OTHER_CODE = (
    "a file of the solver's code differs between this machine and the cluster's worker; update "
    "the file there, or import it at the top of the plug-in so that the bench sends it along"
)


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Open a client of the scheduler at this address."""
    for name in list(logging.root.manager.loggerDict):
        if name.startswith(("distributed", "tornado", "asyncio")):
            logger = logging.getLogger(name)  # Each would log a lost link as a traceback.
            logger.handlers = [logging.NullHandler()]
            logger.propagate = False
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise SettingError("scheduler", f"cannot reach {address}: {error}") from None
    with client:
        yield client


def run_on_cluster(
    batches: Iterable[Sequence[StoredTask]], client: Any, max_wait: float, is_paced: bool = False
) -> TaskResults:
    """Run tasks on the cluster, and yield the results as they complete.

    Dask runs the batches of a lost worker elsewhere. A `WorkError` is raised once the cluster has
    been without workers for `max_wait` seconds.
    """
    try:
        yield from _gather(batches, client, max_wait, is_paced)
    except WorkError:
        raise
    except (Exception, CancelledError) as error:
        lost = isinstance(error, CancelledError | OSError) or client.status != "running"
        cause = "the connection to its scheduler was lost" if lost else describe_exception(error)
        raise WorkError(f"the cluster failed: {cause}; check it and run again") from None


def _gather(
    batches: Iterable[Sequence[StoredTask]], client: Any, max_wait: float, is_paced: bool
) -> TaskResults:
    remaining = iter(batches)
    sent: dict[Any, tuple[Sequence[StoredTask], Any]] = {}
    command = uuid.uuid4().hex
    finished: SimpleQueue[Any] = SimpleQueue()

    def submit() -> None:
        most = max(1, sum(client.nthreads().values())) if is_paced else _BATCHES_IN_FLIGHT
        for batch in islice(remaining, max(0, most - len(sent))):
            # The batch is no argument, because Dask would search its tuples for tasks of its own.
            future = client.submit(partial(_run_batch, batch, command, __version__), pure=False)
            sent[future.key] = batch, future
            future.add_done_callback(finished.put)

    submit()
    while sent:
        batch, future = sent.pop(_next_finished(finished, client, max_wait).key)
        try:
            results = future.result()
        except KilledWorker:
            results = [
                task.failed("the cluster's workers died repeatedly during this run")
                for task in batch
            ]
        future.release()
        for task, result in zip(batch, results, strict=True):
            is_stale = result.reusable and not task.can_reuse(result)
            yield task.failed(_OTHER_CODE) if is_stale else result
        submit()


def _next_finished(finished: "SimpleQueue[Any]", client: Any, max_wait: float) -> Any:
    """Wait for the next finished future, for as long as the cluster has workers."""
    deadline = None
    while True:
        with suppress(Empty):
            return finished.get(timeout=0.5)
        if client.nthreads():
            deadline = None
        elif deadline is None:
            _log.info(f"The scheduler has no workers yet; waiting up to {max_wait:g} s for some.")
            deadline = time.monotonic() + max_wait
        elif time.monotonic() > deadline:
            advice = f"start some, or allow more time with {option('wait')}"
            raise WorkError(f"the cluster had no workers for {max_wait:g} s; {advice}")


def _run_batch(batch: Batch, command: str, version: str) -> list[Any]:
    """Run a batch on a Dask worker. Each of its threads keeps a process for the current command."""
    if version != __version__:
        raise WorkError(f"a worker has mrcpsp-bench {__version__}, not {version}")
    worker = getattr(_local, "worker", None)
    if worker is None or worker.command != command:
        if worker is not None:
            worker.stop()
        worker = _local.worker = RemoteWorker(command)
    # Dask cannot interrupt a task whose command has gone, as after Ctrl-C. It only marks the task.
    dask_worker = get_worker()
    task = dask_worker.state.tasks[dask_worker.get_current_task()]
    try:
        return worker.run(batch, lambda: task.state == "cancelled")
    except CancelledError:
        raise Reschedule from None  # The scheduler may want the batch again after all.

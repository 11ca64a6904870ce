"""The worker process in which a Dask worker runs the bench's tasks.

Dask's workers are daemons, which `multiprocessing` forbids to have children, and their other
threads would be counted on the solver's clock. An ordinary subprocess has neither fault.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, NamedTuple

from mrcpsp_bench.running.executors.tasks import Batch
from mrcpsp_bench.running.executors.worker import SEND_INTERVAL, Worker, serve
from mrcpsp_bench.running.processes.tree import kill_descendants

_POLL_SECONDS = 0.25


class RemoteWorker(Worker):
    """A worker that serves one command, so that no code that an earlier one loaded runs again."""

    def __init__(self, command: str) -> None:
        super().__init__(runs_user_code=True)
        self.command = command
        self._send_interval = SEND_INTERVAL
        self._was_cancelled = False

    def _start(self) -> tuple[Any, Any]:
        process = _Subprocess(
            [sys.executable, "-m", __name__, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        return process, _PipeConnection(process.stdout, process.stdin)

    def run(self, batch: Batch, is_cancelled: Callable[[], bool] = lambda: False) -> list[Any]:
        """Run a batch to its end, and return the results in the order of its tasks.

        Once `is_cancelled` is true, the process is ended and `CancelledError` is raised.
        """
        results = []
        done = threading.Event()
        watcher = threading.Thread(target=self._watch, args=(is_cancelled, done), daemon=True)
        self._was_cancelled = False
        self.assign(batch)
        watcher.start()
        try:
            while self.pending:
                results += self.collect()
        finally:
            done.set()
            watcher.join()
            if self.pending or self._was_cancelled:  # The next batch needs a fresh process.
                self.stop()
        return results

    def _watch(self, is_cancelled: Callable[[], bool], done: threading.Event) -> None:
        """End the process if its batch is cancelled. That wakes `collect`, which blocks."""
        while not done.wait(_POLL_SECONDS):
            process = self._process
            if process and is_cancelled():
                self._was_cancelled = True
                if sys.platform == "win32":  # There a terminated process cannot end its children.
                    kill_descendants(process.pid)
                process.terminate()

    def _restart(self) -> list[Any]:
        if self._was_cancelled:
            raise CancelledError
        return super()._restart()


class _Subprocess(subprocess.Popen[bytes]):
    """A subprocess with the methods of `multiprocessing.Process` that `Worker` uses."""

    @property
    def exitcode(self) -> int | None:
        return self.poll()

    def is_alive(self) -> bool:
        return self.poll() is None

    def join(self, timeout: float | None = None) -> None:
        with suppress(subprocess.TimeoutExpired):
            self.wait(timeout)


class _PipeConnection(NamedTuple):
    """Two pipes with the methods of a `multiprocessing` connection."""

    reader: Any
    writer: Any

    def send(self, message: Any) -> None:
        pickle.dump(message, self.writer)
        self.writer.flush()

    def poll(self) -> bool:
        """Always report data, so that `recv` blocks. Windows cannot poll a pipe."""
        return True

    def recv(self) -> Any:
        try:
            return pickle.load(self.reader)
        except pickle.UnpicklingError:  # The other process died in the middle of a message.
            raise EOFError from None

    def close(self) -> None:
        with suppress(OSError), self.reader:
            self.writer.close()


if __name__ == "__main__":
    pipes = _PipeConnection(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    serve(pipes, int(sys.argv[1]))

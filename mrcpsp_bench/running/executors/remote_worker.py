"""The process in which a Dask worker runs our tasks.

Dask's workers are daemons, which `multiprocessing` forbids to have children, and their other
threads would blur every clock. An ordinary subprocess has neither fault.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from typing import Any

from mrcpsp_bench.running.executors.tasks import Batch, attempt
from mrcpsp_bench.running.processes.lifetime import ending, serving
from mrcpsp_bench.running.processes.tree import kill_descendants


class RemoteWorker:
    """Serves one command, so that no code that an earlier one loaded can run again."""

    def __init__(self, command: str) -> None:
        self.command = command
        self._process: Any = None

    def run(self, batch: Batch) -> list[Any]:
        """The records. If the process is lost, each task gets a second go on its own."""
        try:
            answers = self._exchange(batch)
        except (EOFError, OSError, pickle.UnpicklingError):
            answers = [self._retry(task) for task in batch]
        pairs = zip(batch, answers, strict=True)
        return [task.failed(cause) if cause else record for task, (record, cause) in pairs]

    def _retry(self, task: Any) -> Any:
        self.stop()
        try:
            return self._exchange([task])[0]
        except (EOFError, OSError, pickle.UnpicklingError):
            return None, f"its worker {ending(self.stop())}"

    def _exchange(self, batch: Batch) -> Any:
        if self._process is None:
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__, str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
        pickle.dump(batch, self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def stop(self) -> int:
        """End the process and all that it started, and return its exit code."""
        process, self._process = self._process, None
        if process is None:
            return 0
        kill_descendants(process.pid)
        process.kill()
        with suppress(OSError):
            process.communicate()
        return process.wait()


def _serve(parent: int) -> None:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    with serving(parent):
        while True:
            pickle.dump(list(map(attempt, pickle.load(requests))), answers)
            answers.flush()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))

"""Run a program once: start it without a shell, measure its processes, and kill it at its limit."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import Empty, Full, Queue
from threading import Thread
from typing import IO, Any

from mrcpsp_bench.formats.instances.json_instance import format_json_instance
from mrcpsp_bench.formats.instances.psplib_writer import format_psplib
from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.running.external.digests import file_digest
from mrcpsp_bench.running.external.program_output import Log, OutputReader, RunFailure
from mrcpsp_bench.running.external.programs import FILE_KEYS, InstanceFile, Program
from mrcpsp_bench.running.limits import ProcessLimits
from mrcpsp_bench.running.metering import Outcome
from mrcpsp_bench.running.processes import lifetime
from mrcpsp_bench.running.processes.tree import POLL_SECONDS, ProcessTree
from mrcpsp_bench.running.verification import discard_schedule, verify_result

_SECONDS_TO_DRAIN = 1.0


def run_program(
    program: Program, values: Mapping[str, object], instance: Instance, budget: Budget, seed: int,
    limits: ProcessLimits, file: InstanceFile | None,
) -> Outcome:  # fmt: skip
    """Run a program, and return the best schedule that it printed within its budget, verified."""
    lifetime.adopt_descendants()
    for path, digest in program.code:
        if file_digest(os.path.join(program.folder, path)) != digest:
            raise WorkError(
                f"{path} is missing here, or is not the file that the command began with"
            )
    run_values = {
        "seed": seed % 2**31,
        "seconds": f"{budget.seconds or 0:.15g}",
        "schedules": budget.schedules or 0,
    }
    before = _named_files(program, values)
    with tempfile.TemporaryDirectory(prefix="mrcpsp-", ignore_cleanup_errors=True) as folder:
        files = _write_instance(program, instance, file, Path(folder))
        command = program.command({**values, **run_values, **files})
        run = _Run(command, program.folder, instance, budget)
        result = run.result(limits)
    # A file that changed during the run is the program's output, and no part of its code.
    inputs = dict(before.items() & _named_files(program, values).items())
    return Outcome(result, True, inputs, run.log.text)


def _named_files(program: Program, values: Mapping[str, object]) -> dict[str, str]:
    """Return the digests of the further files that the command names, such as its settings."""
    words = [*program.words[1:], *map(str, values.values())]
    names = {*words, *(word.partition("=")[2] for word in words)} - dict(program.code).keys()
    paths = {name: os.path.join(program.folder, name) for name in names}
    return {name: file_digest(path) or "" for name, path in paths.items() if os.path.isfile(path)}


def _write_instance(
    program: Program, instance: Instance, file: InstanceFile | None, folder: Path
) -> dict[str, Path]:
    """Write the instance in each form that the command asks for, and return the paths by key."""
    paths = {}
    for key in set(FILE_KEYS).intersection(program.placeholders):
        if key == "instance" and file:
            name, content = f"instance{file.suffix}", file.content
        elif key == "json":
            name, content = "rewritten.json", format_json_instance(instance).encode()
        else:
            name, content = "rewritten.mm", format_psplib(instance, add_dummies=False).encode()
        paths[key] = folder / name
        paths[key].write_bytes(content)
    return paths


class _Run:
    """A started program. Threads read its output, because Windows cannot wait for a pipe."""

    def __init__(self, command: list[str], folder: str, instance: Instance, budget: Budget) -> None:
        self.log, self._instance, self._budget = Log(), instance, budget
        self._reader, self._tree = OutputReader(instance, budget, self.log), ProcessTree()
        self._output: Queue[bytes] = Queue(1)  # A program that floods its output has to wait.
        self._is_closed, self._crashed, self._wants_output = False, False, True
        options: dict[str, Any] = {} if sys.platform == "win32" else {"process_group": 0}
        if sys.platform == "linux":
            options["preexec_fn"] = partial(lifetime.exit_with_parent, os.getpid())
        try:
            self._process = subprocess.Popen(
                command, 0, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                stderr=subprocess.PIPE, cwd=folder if os.path.isdir(folder) else None, **options,
            )  # fmt: skip
        except OSError as error:
            raise WorkError(f"{command[0]} cannot be started: {error.strerror}") from None
        self._tree.set_root(self._process.pid)
        self._threads = [
            Thread(target=_forward, args=(self._process.stdout, self._enqueue), daemon=True),
            Thread(target=_forward, args=(self._process.stderr, self.log.add), daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def result(self, limits: ProcessLimits) -> Result:
        """Supervise the program until it has ended, and return its verified result."""
        reader, fault, hang = self._reader, None, None
        try:
            hang = self._supervise(limits)
        except RunFailure as error:
            fault = error
        finally:
            self._end()
        result = Result(
            reader.best,
            schedules=reader.schedules,
            seconds=self._tree.seconds,
            trace=tuple(reader.trace),
            reason=self._why_no_schedule(),
        )
        if fault:
            last_line = self.log.text.strip().rpartition("\n")[2][-200:]
            said = f"; its last words: {last_line}" if self._crashed and last_line else ""
            return discard_schedule(result, fault.status, f"{fault}{said}")
        # Under a time limit, a program that has printed a schedule may idle until it is killed.
        if hang and not (reader.best and self._budget.seconds):
            return discard_schedule(result, "error", hang)
        return verify_result(self._instance, self._budget, result)

    def _supervise(self, limits: ProcessLimits) -> str | None:
        """Read output until the program ends or is killed. Return a message if it timed out."""
        tree, reader, limit = self._tree, self._reader, self._budget.seconds or float("inf")
        while (code := self._process.poll()) is None:
            self._read(min(POLL_SECONDS, max(0.001, (limit - tree.seconds) / 4)))
            if cause := tree.memory_error(limits):
                raise RunFailure("error", cause)
            hang = tree.timeout_error(limits)
            if hang or tree.seconds >= limit or reader.is_over_budget:
                tree.kill()
                self._drain(was_stopped=True)
                return hang
        tree.kill()
        self._crashed = code != 0 and tree.seconds < limit
        self._drain(was_stopped=code != 0)
        if self._crashed:
            raise RunFailure("error", f"its process {lifetime.describe_exit(code)}")
        return None

    def _read(self, timeout: float) -> bool:
        """Pass the next output to the reader with the CPU time so far. Return whether any came."""
        data = None
        if self._is_closed:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(timeout)
        else:
            with suppress(Empty):
                data = self._output.get(timeout=timeout)
        self._tree.measure()
        self._is_closed |= data == b""
        if data:
            self._reader.read(data, self._tree.seconds)
        return data is not None

    def _drain(self, was_stopped: bool) -> None:
        """Read the output that is left after the program has ended."""
        while not self._is_closed and self._read(_SECONDS_TO_DRAIN):
            pass
        self._reader.finish(self._tree.seconds, was_stopped)

    def _end(self) -> None:
        """Kill what is left of the program, take the last measurement and stop the threads."""
        self._tree.kill()
        self._process.wait()
        self._tree.measure()
        self._wants_output = False
        with suppress(Empty):
            self._output.get_nowait()
        for thread in self._threads:
            thread.join(_SECONDS_TO_DRAIN)

    def _enqueue(self, data: bytes) -> None:
        while self._wants_output:
            with suppress(Full):
                self._output.put(data, timeout=POLL_SECONDS)
                return

    def _why_no_schedule(self) -> str:
        if self._reader.has_late_lines:
            return "it printed its first schedule only after its budget was spent"
        stopped = self._budget.seconds and self._tree.seconds >= self._budget.seconds
        return "it printed no schedule" + " in time; does it flush its output?" * bool(stopped)


def _forward(stream: IO[bytes], take: Callable[[bytes], None]) -> None:
    """Pass all data of a stream to `take`, and then empty bytes to mark its end."""
    with stream:
        while data := stream.read(2**16):
            take(data)
        take(b"")

"""One run of a program: started without a shell, measured as a tree, and ended at its limit."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import Empty, Full, Queue
from typing import IO, Any

from mrcpsp_bench.formats.instances.json_instance import format_json_instance
from mrcpsp_bench.formats.instances.psplib_writer import format_psplib
from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.running.external.digests import file_digest
from mrcpsp_bench.running.external.limits import ProcessLimits
from mrcpsp_bench.running.external.program_output import Answers, Fault, Log
from mrcpsp_bench.running.external.programs import FILE_KEYS, Program
from mrcpsp_bench.running.judge import judge, refused
from mrcpsp_bench.running.outcome import InstanceFile, Outcome
from mrcpsp_bench.running.processes.lifetime import become_guard, end_with, ending
from mrcpsp_bench.running.processes.tree import POLL_SECONDS, ProcessTree

_SECONDS_TO_DRAIN = 1.0


def run_program(
    program: Program, values: Mapping[str, object], instance: Instance, budget: Budget, seed: int,
    limits: ProcessLimits, file: InstanceFile | None,
) -> Outcome:  # fmt: skip
    """The best schedule that it printed within its budget, judged."""
    become_guard()
    for path, digest in program.code:
        if file_digest(os.path.join(program.folder, path)) != digest:
            raise WorkError(
                f"{path} is missing here, or is not the file that the command began with"
            )
    terms = {
        "seed": seed % 2**31,
        "seconds": f"{budget.seconds or 0:.15g}",
        "schedules": budget.schedules or 0,
    }
    before = _named_files(program, values)
    with tempfile.TemporaryDirectory(prefix="mrcpsp-", ignore_cleanup_errors=True) as folder:
        files = _write_instance(program, instance, file, Path(folder))
        run = _Run(program.command({**values, **terms, **files}), program.folder, instance, budget)
        result = run.result(limits)
    # A file that changed meanwhile is its output, and no part of its code.
    inputs = dict(before.items() & _named_files(program, values).items())
    return Outcome(result, True, inputs, run.log.text)


def _named_files(program: Program, values: Mapping[str, object]) -> dict[str, str]:
    """The digests of the further files that the command names, such as its settings."""
    words = [*program.words[1:], *map(str, values.values())]
    names = {*words, *(word.partition("=")[2] for word in words)} - dict(program.code).keys()
    paths = {name: os.path.join(program.folder, name) for name in names}
    return {name: file_digest(path) or "" for name, path in paths.items() if os.path.isfile(path)}


def _write_instance(
    program: Program, instance: Instance, file: InstanceFile | None, folder: Path
) -> dict[str, Path]:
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
    """A started program. Threads read its output, since Windows cannot wait for a pipe."""

    def __init__(self, command: list[str], folder: str, instance: Instance, budget: Budget) -> None:
        self.log, self._instance, self._budget = Log(), instance, budget
        self._answers, self._tree = Answers(instance, budget, self.log), ProcessTree()
        self._output: Queue[bytes] = Queue(1)  # A program that floods waits for us.
        self._is_closed, self._is_heard = False, True
        options: dict[str, Any] = {} if sys.platform == "win32" else {"process_group": 0}
        if sys.platform == "linux":
            options["preexec_fn"] = partial(end_with, os.getpid())
        try:
            self._process = subprocess.Popen(
                command, 0, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                stderr=subprocess.PIPE, cwd=folder if os.path.isdir(folder) else None, **options,
            )  # fmt: skip
        except OSError as error:
            raise WorkError(f"{command[0]} cannot be started: {error.strerror}") from None
        self._tree.plant(self._process.pid)
        streams = ((self._process.stdout, self._pass_on), (self._process.stderr, self.log.add))
        self._readers = [threading.Thread(target=_pump, args=pair, daemon=True) for pair in streams]
        for reader in self._readers:
            reader.start()

    def result(self, limits: ProcessLimits) -> Result:
        """Follow the program to its end."""
        answers, fault, hang = self._answers, None, None
        try:
            hang = self._follow(limits)
        except Fault as error:
            fault = error
        finally:
            self._end()
        result = Result(
            answers.best,
            schedules=answers.schedules,
            seconds=self._tree.seconds,
            trace=tuple(answers.trace),
            reason=self._why_nothing(),
        )
        if fault:
            last_words = self.log.text.strip().rpartition("\n")[2][-200:]
            said = f"; its last words: {last_words}" if self._crashed and last_words else ""
            return refused(result, fault.status, f"{fault}{said}")
        # Under a time limit it may wait to be ended. With nothing to show, that is a hang.
        if hang and not (answers.best and self._budget.seconds):
            return refused(result, "error", hang)
        return judge(self._instance, self._budget, result)

    def _follow(self, limits: ProcessLimits) -> str | None:
        """Read until it ends or must be ended. Returns the complaint if it hangs."""
        tree, answers, limit = self._tree, self._answers, self._budget.seconds or float("inf")
        self._crashed = False
        while (code := self._process.poll()) is None:
            self._read(min(POLL_SECONDS, max(0.001, (limit - tree.seconds) / 4)))
            if cause := tree.is_too_large(limits):
                raise Fault("error", cause)
            hang = tree.is_late(limits)
            if hang or tree.seconds >= limit or answers.is_spent:
                tree.kill()
                self._drain(was_stopped=True)
                return hang
        tree.kill()
        self._crashed = code != 0 and tree.seconds < limit
        self._drain(was_stopped=code != 0)
        if self._crashed:
            raise Fault("error", f"its process {ending(code)}")
        return None

    def _read(self, patience: float) -> bool:
        """Take what it has printed, stamped with its CPU time; False if nothing came."""
        data = None
        if self._is_closed:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(patience)
        else:
            with suppress(Empty):
                data = self._output.get(timeout=patience)
        self._tree.measure()
        self._is_closed |= data == b""
        if data:
            self._answers.read(data, self._tree.seconds)
        return data is not None

    def _drain(self, was_stopped: bool) -> None:
        while not self._is_closed and self._read(_SECONDS_TO_DRAIN):
            pass
        self._answers.finish(self._tree.seconds, was_stopped)

    def _end(self) -> None:
        self._tree.kill()
        self._process.wait()
        self._tree.measure()
        self._is_heard = False
        with suppress(Empty):
            self._output.get_nowait()
        for reader in self._readers:
            reader.join(_SECONDS_TO_DRAIN)

    def _pass_on(self, data: bytes) -> None:
        while self._is_heard:
            with suppress(Full):
                return self._output.put(data, timeout=POLL_SECONDS)
        return None

    def _why_nothing(self) -> str:
        if self._answers.late:
            return "it printed its first schedule only after its budget was spent"
        stopped = self._budget.seconds and self._tree.seconds >= self._budget.seconds
        return "it printed no schedule" + " in time; does it flush its output?" * bool(stopped)


def _pump(stream: IO[bytes], take: Callable[[bytes], None]) -> None:
    with stream:
        while data := stream.read(2**16):
            take(data)
        take(b"")

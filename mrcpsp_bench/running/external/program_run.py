"""Run a program once: start it without a shell, measure its processes, and end it at its limit."""

import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import Empty, Full, Queue
from threading import Thread
from typing import IO, Any

from mrcpsp_bench.formats.instances.json_instance import format_json_instance
from mrcpsp_bench.formats.instances.psplib_writer import (
    format_patterson,
    format_psplib,
    has_dummies,
)
from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import SECONDS_TO_PRINT, EndedBy, Result, describe_ending
from mrcpsp_bench.running.external.digests import file_digest
from mrcpsp_bench.running.external.program_log import Log, excerpt
from mrcpsp_bench.running.external.program_output import OutputReader, RunFailure
from mrcpsp_bench.running.external.programs import FILE_KEYS, InstanceFile, Program
from mrcpsp_bench.running.external.user_code import SolverCall
from mrcpsp_bench.running.limits import LimitReached, ProcessLimits, is_starved
from mrcpsp_bench.running.metering import Outcome
from mrcpsp_bench.running.processes import lifetime
from mrcpsp_bench.running.processes.tree import POLL_SECONDS, ProcessTree
from mrcpsp_bench.running.verification import discard_schedule, verify_result

_SECONDS_TO_DRAIN = 1.0
_QUOTED_BEGINNING = 100
_WALL_SECONDS_TO_PRINT = 2.0  # This ends a program that neither works nor exits after its signal.


def run_program(
    program: Program, call: SolverCall, limits: ProcessLimits, file: InstanceFile | None
) -> Outcome:
    """Run a program, and return the best schedule that it printed before it ended, verified."""
    instance, budget, seed, values = call
    lifetime.adopt_descendants()
    for path, digest in program.code:
        if file_digest(os.path.join(program.folder, path)) != digest:
            raise WorkError(
                f"{path} is missing on this machine, or has changed since the command began"
            )
    run_values = {
        "seed": seed % 2**31,
        "seconds": f"{budget.seconds or 0:.15g}",
        "schedules": budget.schedules or 0,
    }
    before = _named_files(program, values)
    with tempfile.TemporaryDirectory(prefix="mrcpsp-", ignore_cleanup_errors=True) as folder:
        keys = set(FILE_KEYS).intersection(program.placeholders) - values.keys()
        files = {key: _write_instance(key, instance, file, Path(folder)) for key in keys}
        command = program.command({**values, **run_values, **files})
        is_numbered = bool(keys & {"psplib", "rcp"} or ("instance" in keys and not file))
        log = Log()
        reader = OutputReader(
            instance,
            budget,
            log=log,
            added_dummies=is_numbered and not has_dummies(instance),
            unnumbered_modes="rcp" in keys,
        )
        run = _Run(command, program=program, call=call, reader=reader, log=log)
        outcome = run.outcome(limits, program.grace(values) if budget.seconds else 0.0)
    # A file that changed during the run is the program's output, and no part of its code.
    inputs = dict(before.items() & _named_files(program, values).items())
    return outcome._replace(code=inputs)


def _named_files(program: Program, values: Mapping[str, object]) -> dict[str, str]:
    """Return the digests of the further files that the command names, such as its settings."""
    words = [*program.words[1:], *map(str, values.values())]
    names = {*words, *(word.partition("=")[2] for word in words)} - dict(program.code).keys()
    paths = {name: os.path.join(program.folder, name) for name in names}
    return {name: file_digest(path) or "" for name, path in paths.items() if os.path.isfile(path)}


def _write_instance(key: str, instance: Instance, file: InstanceFile | None, folder: Path) -> Path:
    """Write the instance in the form that a placeholder asks for, and return the file's path."""
    if key == "instance" and file:
        name = f"instance{file.suffix}"
        content = file.content
    elif key == "json":
        name = "rewritten.json"
        content = format_json_instance(instance).encode()
    elif key == "rcp":
        if instance.budgets or any(len(activity.modes) > 1 for activity in instance.activities):
            has = "non-renewable resources" if instance.budgets else "several modes"
            raise WorkError(
                f"the instance has {has}, which Patterson's format cannot hold; "
                "use {psplib} or {json} in place of {rcp}"
            )
        name = "rewritten.rcp"
        content = format_patterson(instance, not has_dummies(instance)).encode()
    else:
        name = "rewritten.mm"
        content = format_psplib(instance, not has_dummies(instance)).encode()
    (folder / name).write_bytes(content)
    return folder / name


def _prepare_child(parent: int) -> None:
    """Set up the program's process between its fork and its start."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # The worker ignores it, which would be inherited.
    if sys.platform == "linux":
        lifetime.exit_with_parent(parent)


class _Run:
    """A started program. Threads read its output, because Windows cannot wait for a pipe."""

    def __init__(
        self, command: list[str], program: Program, call: SolverCall, reader: OutputReader, log: Log
    ) -> None:
        self._instance = call.instance
        self._budget = call.budget
        self._signal = program.stop_signal(call.values)
        self._reader = reader
        self._log = log
        self._errors = Log()
        self._tree = ProcessTree()
        self._output: Queue[bytes] = Queue(1)  # A program that floods its output has to wait.
        self._is_closed = False
        self._wants_output = True
        self._signalled_at = math.inf  # The CPU time at which the program got its signal.
        options: dict[str, Any] = {}
        if sys.platform != "win32":
            options = {"process_group": 0, "preexec_fn": partial(_prepare_child, os.getpid())}
        try:
            self._process = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                cwd=program.folder if os.path.isdir(program.folder) else None,
                **options,
            )
        except OSError as error:
            raise WorkError(f"{command[0]} cannot be started: {error.strerror}") from None
        self._tree.set_root(self._process.pid)
        self._threads = [
            Thread(target=_forward, args=(self._process.stdout, self._enqueue), daemon=True),
            Thread(target=_forward, args=(self._process.stderr, self._log_error), daemon=True),
        ]
        for thread in self._threads:
            thread.start()

    def outcome(self, limits: ProcessLimits, grace: float) -> Outcome:
        """Supervise the program until it has ended, and return its verified outcome."""
        reader = self._reader
        budget = self._budget
        ended_by = EndedBy.ITSELF
        fault = None
        try:
            ended_by = self._supervise(limits, (budget.seconds or math.inf) + grace)
        except RunFailure as error:
            fault = error
        except LimitReached as limit:
            ended_by = limit.code
            # Under a time limit, a schedule counts even if the program then idles or starves.
            if not (ended_by == EndedBy.TIMEOUT and reader.best):
                fault = RunFailure("error", str(limit))
        finally:
            self._end()
        result = Result(
            reader.best,
            schedules=reader.schedules,
            seconds=self._tree.seconds,
            trace=tuple(reader.trace),
            reason="" if reader.best else self._why_no_schedule(ended_by),
        )
        starved = is_starved(result, budget, self._tree.wall_seconds, ended_by)
        if fault:
            result = discard_schedule(result, fault.status, str(fault))
        else:
            result = verify_result(self._instance, budget, result, grace=grace + SECONDS_TO_PRINT)
        return Outcome(
            result,
            self_counted=True,
            log=self._log.text,
            ended_by=ended_by,
            starved=starved,
            grace=grace,
        )

    def _supervise(self, limits: ProcessLimits, seconds: float) -> EndedBy:
        """Read output until the program ends or uses up its budget. Return how that ended it."""
        tree = self._tree
        reader = self._reader
        while self._process.poll() is None:
            self._read_until(seconds)
            tree.check_memory(limits)
            if tree.seconds >= seconds or reader.is_over_budget:
                self._stop(limits)
                return self._describe_stop()
            try:
                tree.check_timeout(limits, self._budget)
            except LimitReached:
                self._stop(limits)
                raise
        code = self._process.returncode
        tree.kill()
        self._drain(was_stopped=code != 0)
        if code != 0 and tree.seconds < seconds:
            said = self._last_words()
            raise RunFailure("error", f"the program {lifetime.describe_exit(code)}{said}")
        return self._describe_stop() if reader.is_over_budget else EndedBy.ITSELF

    def _stop(self, limits: ProcessLimits) -> None:
        """Send the signal to all of the program's processes, let them print, and then kill them."""
        tree = self._tree
        tree.terminate(self._signal)
        self._signalled_at = tree.seconds
        seconds = tree.seconds + SECONDS_TO_PRINT
        wall = tree.wall_seconds + _WALL_SECONDS_TO_PRINT
        # A wrapper script may die at once, while the solver that it started is still printing.
        while self._process.poll() is None or tree.has_descendants:
            if tree.seconds >= seconds or tree.wall_seconds >= wall:
                break
            self._read_until(seconds)
            tree.check_memory(limits)
        tree.kill()
        self._drain(was_stopped=True)

    def _describe_stop(self) -> EndedBy:
        """Return the code for a run that used up its budget, by what the program had printed."""
        reader = self._reader
        if reader.is_over_budget:
            return EndedBy.SCHEDULES if reader.best else EndedBy.SCHEDULES_LATE
        if reader.best:
            is_late = reader.trace[-1].seconds > self._signalled_at
            return EndedBy.TIME_AFTER_SIGNAL if is_late else EndedBy.TIME
        if reader.found_none:
            return EndedBy.TIME_NONE_FOUND
        # A program that exited in good order has emptied its buffer.
        may_hold_output = self._process.wait() != 0 and not reader.is_flushing
        return EndedBy.TIME_SILENT if may_hold_output else EndedBy.TIME_NO_SCHEDULE

    def _why_no_schedule(self, ended_by: EndedBy) -> str:
        reader = self._reader
        if ended_by:
            cause = f"the program {describe_ending(ended_by).cause}"
        else:
            cause = f"the program {'found' if reader.found_none else 'printed'} no schedule"
        if reader.found_none or reader.is_over_budget:
            return cause
        if began := excerpt(reader.beginning, _QUOTED_BEGINNING):
            return f"{cause}; its output began: {began}"
        if began := excerpt(self._errors.text.encode(), _QUOTED_BEGINNING):
            return f"{cause}; it wrote only to standard error, which began: {began}"
        return cause

    def _last_words(self) -> str:
        """Quote what a program that failed said of the cause, as the end of a sentence."""
        self._threads[1].join(_SECONDS_TO_DRAIN)  # Standard error may still be on its way.
        fault = self._errors.fault or self._log.fault
        if fault:
            return f"; it reported: {fault}"
        last = self._log.last_line
        return f"; its last output was: {last}" if last else ""

    def _log_error(self, data: bytes) -> None:
        self._log.add(data)
        self._errors.add(data)

    def _read_until(self, seconds: float) -> None:
        """Wait for output, and for less long as the program's CPU time nears `seconds`."""
        self._read(min(POLL_SECONDS, max(0.001, (seconds - self._tree.seconds) / 4)))

    def _read(self, timeout: float) -> bool:
        """Pass the next output to the reader with the CPU time so far. Return whether any came."""
        data = None
        if self._is_closed and self._process.returncode is not None:
            time.sleep(timeout)  # Only the processes that it started are left.
        elif self._is_closed:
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


def _forward(stream: IO[bytes], take: Callable[[bytes], None]) -> None:
    """Pass all data of a stream to `take`, and then empty bytes to mark its end."""
    with stream:
        while data := stream.read(2**16):
            take(data)
        take(b"")

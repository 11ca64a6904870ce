"""A process of its own for each plug-in, which the worker measures and kills as a tree."""

import inspect
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.running.executors.tasks import describe_exception
from mrcpsp_bench.running.external.digests import relative_path
from mrcpsp_bench.running.external.limits import ProcessLimits, most_seconds, overrun
from mrcpsp_bench.running.external.plugins import ANY_KEY, Plugin, import_plugin
from mrcpsp_bench.running.external.user_modules import ModuleTracker
from mrcpsp_bench.running.harness import meter_solver
from mrcpsp_bench.running.judge import judge
from mrcpsp_bench.running.loading import DECODER, ensure_compiled
from mrcpsp_bench.running.outcome import Outcome
from mrcpsp_bench.running.processes.lifetime import become_guard, end_with, ending, process_context
from mrcpsp_bench.running.processes.run_clock import RunClock
from mrcpsp_bench.running.processes.tree import POLL_SECONDS, ProcessTree

_IMPORT_LIMITS = ProcessLimits(timeout=60.0)
_hosts: dict[Plugin, "_Host"] = {}


def inspect_plugin(plugin: Plugin) -> Plugin:
    """Import it once, and return it with its keys and the user's modules that it needs."""
    host = _Host(plugin)
    host.close()
    return host.inspected


def run_plugin(
    plugin: Plugin, values: dict[str, Any], instance: Instance, budget: Budget, seed: int,
    limits: ProcessLimits,
) -> Outcome:  # fmt: skip
    """One run. A host serves the next one too, unless it failed or left a process running."""
    host = _hosts.pop(plugin, None)
    host = host if host and host.process.is_alive() else _Host(plugin)
    try:
        outcome, seen = host.ask((values, instance, budget, seed), limits, budget)
    except WorkError as error:
        spent = Result(status="error", seconds=host.tree.seconds, reason=str(error))
        return Outcome(spent)
    seconds = outcome.result.seconds + max(0.0, host.tree.seconds_beside_root - seen)
    if host.tree.has_offspring:
        host.close()
    else:
        _hosts[plugin] = host
    return outcome._replace(
        result=judge(instance, budget, replace(outcome.result, seconds=seconds))
    )


class _Host:
    """The worker's end."""

    def __init__(self, plugin: Plugin) -> None:
        become_guard()
        context = process_context()
        self._connection, theirs = context.Pipe()
        self._offspring_seconds = context.RawValue("d")
        arguments = (theirs, os.getpid(), plugin, self._offspring_seconds)
        self.process = context.Process(target=_serve, args=arguments)
        self.process.start()
        theirs.close()
        self.tree = ProcessTree()
        self.tree.plant(self.process.pid)
        self.inspected: Plugin = self.ask("import", _IMPORT_LIMITS)

    def ask(self, request: Any, limits: ProcessLimits, budget: Budget | None = None) -> Any:
        """The host's answer. Without one, it is closed, and a `WorkError` says why."""
        self.tree.restart()
        self._offspring_seconds.value = 0.0
        try:
            self._connection.send(request)
            answer, cause = self._await(limits, budget)
        except (EOFError, OSError):
            answer, cause = None, self._died()
        if cause:
            self.close()
            raise WorkError(cause)
        return answer

    def _await(self, limits: ProcessLimits, budget: Budget | None) -> Any:
        tree = self.tree
        while True:
            alive = self.process.is_alive()
            answered = self._connection.poll(POLL_SECONDS)
            tree.measure()
            self._offspring_seconds.value = tree.seconds_beside_root
            if cause := tree.is_too_large(limits):
                return None, cause
            if answered:
                return self._connection.recv()
            if not alive:
                return None, self._died()
            if budget and tree.seconds > most_seconds(budget):
                return None, f"{overrun(Result(seconds=tree.seconds), budget)}, and was stopped"
            if cause := tree.is_late(limits):
                return None, cause

    def _died(self) -> str:
        self.process.join(1)
        code = self.process.exitcode
        return "it closed its link to the bench" if code is None else f"its process {ending(code)}"

    def close(self) -> None:
        """End the host, and all that the plug-in started."""
        self.tree.kill()
        self.process.join()
        self._connection.close()


class _TreeClock(RunClock):
    """Also has the processes that are still running, as the worker last measured them."""

    def __init__(self, offspring_seconds: Any) -> None:
        super().__init__(owns_process=True)
        self._offspring_seconds, self.seen = offspring_seconds, 0.0

    def children(self) -> float:
        self.seen = max(super().children(), self._offspring_seconds.value)
        return self.seen


def _serve(connection: Any, parent: int, plugin: Plugin, offspring_seconds: Any) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform != "win32":
        os.setpgid(0, 0)  # A plug-in that kills its own group must not hit the worker.
    end_with(parent)
    sys.stdout = sys.stderr
    ensure_compiled(DECODER)
    package = "" if plugin.is_file else plugin.target.partition(".")[0]
    tracker, host = ModuleTracker(package, plugin.modules), os.getpid()
    sys.meta_path.insert(0, tracker)
    with suppress(EOFError, OSError):
        while True:
            request = connection.recv()
            try:
                function = import_plugin(plugin)
                if request == "import":
                    answer: Any = _inspected(plugin, function, tracker), None
                else:
                    answer = _solve(plugin, function, tracker, offspring_seconds, *request), None
            except BaseException as error:  # A plug-in may well call sys.exit.
                answer = None, describe_exception(error)
            if os.getpid() != host:  # A fork of the plug-in's has returned as well.
                os._exit(0)
            sys.stderr.flush()
            connection.send(answer)


def _inspected(plugin: Plugin, function: Callable[..., Any], tracker: ModuleTracker) -> Plugin:
    keys: list[str] = []
    with suppress(TypeError, ValueError):  # A compiled function may have no signature.
        for at, key in enumerate(inspect.signature(function).parameters.values()):
            if key.kind is key.VAR_KEYWORD:
                keys.append(ANY_KEY)
            elif key.kind is key.KEYWORD_ONLY or (at > 2 and key.kind is key.POSITIONAL_OR_KEYWORD):
                keys.append(key.name)
    return plugin._replace(modules=tuple(sorted(tracker.loaded.values())), keys=tuple(keys))


def _solve(
    plugin: Plugin, function: Callable[..., Any], tracker: ModuleTracker, offspring_seconds: Any,
    values: dict[str, Any], instance: Instance, budget: Budget, seed: int,
) -> tuple[Outcome, float]:  # fmt: skip
    bounds(instance)  # Off the clock, as for our own solvers.
    clock = _TreeClock(offspring_seconds)
    outcome = meter_solver(partial(function, **values), instance, budget, seed, clock)
    used = {relative_path(path, plugin.folder): of for path, of in tracker.unshipped().items()}
    if plugin.is_file:  # Its own source travels, and is in the spec's digest.
        used.pop(relative_path(plugin.target, plugin.folder), None)
    return outcome._replace(code=used), clock.seen

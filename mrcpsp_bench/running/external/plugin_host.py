"""Run each plug-in in a process of its own, its host, which the worker measures and kills."""

import os
import signal
import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from mrcpsp_bench.kernels.search.clock import SetupTime, this_thread
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.model.result import Budget, EndedBy, Result
from mrcpsp_bench.running.executors.tasks import describe_exception
from mrcpsp_bench.running.external.observing import Observer
from mrcpsp_bench.running.external.plugins import Plugin, import_plugin, keys_of
from mrcpsp_bench.running.external.user_code import SolverCall, calling_users_solver
from mrcpsp_bench.running.external.user_modules import ModuleTracker, users_modules
from mrcpsp_bench.running.limits import LimitReached, ProcessLimits, describe_overrun, is_starved
from mrcpsp_bench.running.loading import DECODER, ensure_compiled
from mrcpsp_bench.running.metering import Outcome, run_metered
from mrcpsp_bench.running.processes import lifetime
from mrcpsp_bench.running.processes.run_clock import RunClock
from mrcpsp_bench.running.processes.tree import POLL_SECONDS, ProcessTree
from mrcpsp_bench.running.verification import verify_result

_IMPORT_LIMITS = ProcessLimits(timeout=60.0)
_MOST_SETUP_SECONDS = 120.0  # Busy set-up puts the wall timeout off by up to this much.
_idle_hosts: dict[Plugin, "_Host"] = {}


def inspect_plugin(plugin: Plugin) -> Plugin:
    """Import a plug-in in a host, and return it with its `keys` and `modules` filled in."""
    host = _Host(plugin)
    host.close()
    return host.inspected


def run_plugin(plugin: Plugin, call: SolverCall, limits: ProcessLimits) -> Outcome:
    """Run a plug-in on one instance, and return its verified outcome.

    The host is kept for the next run, unless this one failed or left a process running.
    """
    budget = call.budget
    host = _idle_hosts.pop(plugin, None)
    if host is None or not host.process.is_alive():
        host = _Host(plugin)
    try:
        outcome, counted = host.ask(call, limits, budget)
    except WorkError as error:
        result = Result(status="error", seconds=host.seconds, reason=str(error))
        if not isinstance(error, LimitReached):
            return Outcome(result)
        starved = is_starved(result, budget, host.tree.wall_seconds, error.code)
        return Outcome(result, ended_by=error.code, starved=starved)
    # The tree's time includes the plug-in's set-up, which is no waiting.
    used = replace(outcome.result, seconds=host.tree.seconds)
    starved = is_starved(used, budget, host.tree.wall_seconds, EndedBy.ITSELF)
    seconds = outcome.result.seconds + max(0.0, host.tree.descendant_seconds - counted)
    if host.tree.has_descendants:
        host.close()
    else:
        _idle_hosts[plugin] = host
    result = verify_result(
        call.instance, outcome.allowed(budget), replace(outcome.result, seconds=seconds)
    )
    return outcome._replace(result=result, starved=starved)


class _Host:
    """The worker's handle on a host process that has imported one plug-in."""

    def __init__(self, plugin: Plugin) -> None:
        lifetime.adopt_descendants()
        context = lifetime.process_context()
        self._descendant_seconds = context.RawValue("d")
        self._setup = context.RawValue(SetupTime)
        self.process, self._connection = lifetime.start_process(
            _serve, plugin, self._descendant_seconds, self._setup
        )
        self.tree = ProcessTree()
        self.tree.set_root(self.process.pid)
        self.inspected: Plugin = self.ask("import", _IMPORT_LIMITS)

    @property
    def seconds(self) -> float:
        """The CPU time of the current request, except for importing libraries and compiling."""
        return max(0.0, self.tree.seconds - self._setup.seconds)

    def ask(self, request: Any, limits: ProcessLimits, budget: Budget | None = None) -> Any:
        """Return the host's answer to a request, or close the host and raise a `WorkError`."""
        self.tree.restart()
        self._descendant_seconds.value = 0.0
        self._setup.seconds = 0.0
        try:
            self._connection.send(request)
            self._supervise(limits, budget)
            answer, cause = self._connection.recv()
        except LimitReached:
            self.close()
            raise
        except (EOFError, OSError):
            cause = self._describe_death()
        if cause:
            self.close()
            raise WorkError(cause)
        return answer

    def _supervise(self, limits: ProcessLimits, budget: Budget | None) -> None:
        """Wait until the host has answered. Raise an error if it dies or reaches a limit first."""
        tree = self.tree
        setup_wall_seconds = 0.0
        last_wall_seconds = 0.0
        last_seconds = 0.0
        while True:
            alive = self.process.is_alive()
            answered = self._connection.poll(POLL_SECONDS)
            tree.measure()
            self._descendant_seconds.value = tree.descendant_seconds
            tree.check_memory(limits)
            if answered:
                return
            if not alive:
                raise EOFError
            is_setting_up = self._setup.is_running
            if budget and not is_setting_up:
                overrun = describe_overrun(Result(seconds=self.seconds), budget)
                if overrun:
                    raise LimitReached(EndedBy.OVERRUN, f"{overrun}, and was stopped")
            if budget and is_setting_up and tree.seconds > last_seconds:  # It may be compiling.
                setup_wall_seconds += tree.wall_seconds - last_wall_seconds
            last_wall_seconds = tree.wall_seconds
            last_seconds = tree.seconds
            timeout = limits.timeout + int(min(setup_wall_seconds, _MOST_SETUP_SECONDS))
            tree.check_timeout(limits._replace(timeout=timeout), budget)

    def _describe_death(self) -> str:
        self.process.join(1)
        if self.process.exitcode is None:
            return "the plug-in closed its connection to the bench"
        return f"the plug-in's process {lifetime.describe_exit(self.process.exitcode)}"

    def close(self) -> None:
        """Kill the host, and all that the plug-in started."""
        self.tree.kill()
        self.process.join()
        self._connection.close()


class _TreeClock(RunClock):
    """A clock that also counts children that are still running, as the worker last saw them."""

    def __init__(self, descendant_seconds: Any) -> None:
        super().__init__(owns_process=True)
        self._descendant_seconds = descendant_seconds
        self.counted = 0.0

    def child_seconds(self) -> float:
        self.counted = max(super().child_seconds(), self._descendant_seconds.value)
        return self.counted


def _serve(
    connection: Any, parent: int, plugin: Plugin, descendant_seconds: Any, setup: SetupTime
) -> None:
    """Answer the worker's requests to import or run the plug-in. This is the host's main loop."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform != "win32":
        os.setpgid(0, 0)  # A plug-in that kills its own group must not hit the worker.
    lifetime.exit_with_parent(parent)
    sys.stdout = sys.stderr
    ensure_compiled(DECODER)
    hosted = _Hosted(plugin, descendant_seconds)
    host = os.getpid()
    this_thread.setup = setup  # The worker must leave out the same time as the run's own clock.
    with suppress(EOFError, OSError):
        while True:
            request = connection.recv()
            answer: Any = None
            cause = None
            try:
                answer = hosted.inspect() if request == "import" else hosted.solve(request)
            except BaseException as error:  # A plug-in may well call sys.exit.
                cause = describe_exception(error)
            if os.getpid() != host:  # A fork of the plug-in's has returned as well.
                os._exit(0)
            sys.stderr.flush()
            connection.send((answer, cause))


class _Hosted:
    """The plug-in within its host."""

    def __init__(self, plugin: Plugin, descendant_seconds: Any) -> None:
        self._plugin = plugin
        self._descendant_seconds = descendant_seconds
        for name in users_modules():  # A fork has its parent's modules, which may be edited by now.
            del sys.modules[name]
        package = "" if plugin.is_file else plugin.target.partition(".")[0]
        self._observer = Observer(plugin.folder)
        self._tracker = ModuleTracker(package, plugin.modules, self._observer.note_module)
        self._tracker.install()

    def inspect(self) -> Plugin:
        """Import the plug-in, and return it with its modules and keys."""
        with self._observer.watching():
            function = import_plugin(self._plugin)
        modules = tuple(sorted(self._tracker.loaded.values()))
        return self._plugin._replace(modules=modules, keys=keys_of(function))

    def solve(self, call: SolverCall) -> tuple[Outcome, float]:
        """Run the plug-in. Return its outcome, and the CPU time of children that this includes."""
        solver = partial(import_plugin(self._plugin), **call.values)
        bounds(call.instance)  # This fills the cache off the clock, as for a built-in solver.
        with self._observer.watching(), calling_users_solver(call.seed):
            clock = _TreeClock(self._descendant_seconds)
            outcome = run_metered(solver, call.instance, call.budget, call.seed, clock)
        return outcome._replace(code=self._observer.record()), clock.counted

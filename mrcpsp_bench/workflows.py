"""Take a study from its settings to its finished folder. The commands and Python share this path.

The data goes one way: settings make a plan, the plan gives results, and the results give the
files that the folder publishes.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from mrcpsp_bench.model.errors import option
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.result import Solver
from mrcpsp_bench.model.solver_table import BUILT_IN
from mrcpsp_bench.model.solver_text import split_solver
from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.running.executors.dispatch import open_executor
from mrcpsp_bench.store.folder import Store, open_store
from mrcpsp_bench.studies.config import CompareConfig, Execution
from mrcpsp_bench.studies.execute import execute, present_environment
from mrcpsp_bench.studies.experiment import Experiment
from mrcpsp_bench.studies.plan import ExperimentPlan

if TYPE_CHECKING:
    from mrcpsp_bench.studies.comparison.memory_set import MemorySet


def carry_out(
    make_plan: Callable[[], ExperimentPlan],
    execution: Execution,
    overwrite: bool = False,
    extend: bool = False,
    max_errors: int | None = None,
) -> Experiment:
    """Plan an experiment, run what its folder lacks, publish its files there, and return it."""
    plan = make_plan().for_shard(execution.part)
    if execution.part and execution.out is None:
        raise SettingError("shard", "a shard needs --out, the folder that 'merge' will read")
    with ExitStack() as stack:
        executor = stack.enter_context(
            open_executor(execution.jobs, execution.scheduler, execution.wait)
        )
        if execution.out is None:
            return execute(plan, executor, max_errors=max_errors)
        store = stack.enter_context(
            open_store(Path(execution.out), plan.manifest, present_environment(), overwrite, extend)
        )
        if extend and store.stored != plan.extends:  # Another command had the folder meanwhile.
            plan = make_plan().for_shard(execution.part)
        experiment = execute(plan, executor, store, max_errors=max_errors)
        _publish(experiment, store)
    return experiment


def compare_solvers(
    config: CompareConfig,
    execution: Execution,
    overwrite: bool = False,
    extend: bool = False,
    given_keys: Collection[str] = (),
    drop: Sequence[str] = (),
    max_errors: int | None = None,
    in_memory: "MemorySet | None" = None,
) -> Experiment:
    """Carry out a comparison, or with `extend` add it to the one that its folder holds.

    `given_keys` names the settings that the user gave, and `drop` the stored solvers to remove.
    Python gives `in_memory`, the instances that have no file, even if there are none.
    """
    from mrcpsp_bench.studies.comparison.extending import comparison_to_extend
    from mrcpsp_bench.studies.comparison.planning import plan_comparison

    if extend and overwrite:
        keeping = option("extend", True)
        cause = f"give {keeping}, which keeps runs, or {option('overwrite', True)}, not both"
        raise SettingError("extend", cause)

    def make_plan() -> ExperimentPlan:
        base = comparison_to_extend(execution.out) if extend else None
        if drop and not base:
            needed = f"{option('extend', True)}, and a result folder in {option('out')}"
            raise SettingError("drop", f"this option needs {needed}")
        return plan_comparison(config, base, given_keys=given_keys, drop=drop, in_memory=in_memory)

    return carry_out(
        make_plan, execution, overwrite=overwrite, extend=extend, max_errors=max_errors
    )


def compare_from_python(
    config: CompareConfig,
    execution: Execution,
    *,
    functions: Mapping[str, Solver],
    in_memory: "MemorySet",
    overwrite: bool,
    extend: bool,
    given_keys: Collection[str],
    drop: Sequence[str],
    max_errors: int | None,
) -> Experiment:
    """Carry out a comparison as `compare_solvers` does, with functions and instances in memory.

    The result folder keeps the instances and, if they can be rebuilt, the functions' sources.
    """
    from mrcpsp_bench.running.functions.given import PREFIX, standing_in
    from mrcpsp_bench.running.functions.identity import function_digest
    from mrcpsp_bench.running.functions.source import source_of
    from mrcpsp_bench.store.function_files import save_sources

    names = [split_solver(text)[0] for text in config.solver]
    has_other_code = extend or not all(n in BUILT_IN or n.startswith(PREFIX) for n in names)
    is_limited = config.seconds or config.timeout or config.memory
    runs_here = execution.jobs == 1 and not has_other_code and not is_limited
    # Both are taken before the runs, in which a function may change its variables.
    digests = {name: function_digest(one) for name, one in functions.items() if execution.out}
    sources = {digest: source_of(functions[name]) for name, digest in digests.items()}
    with standing_in(functions, digests, runs_here):
        experiment = compare_solvers(
            config,
            execution,
            overwrite=overwrite,
            extend=extend,
            given_keys=given_keys,
            drop=drop,
            max_errors=max_errors,
            in_memory=in_memory,
        )
    if execution.out:
        save_sources(Path(execution.out), sources, experiment.manifest.inputs)
        in_memory.save(experiment.manifest.inputs)
    return experiment


def merge(folders: Sequence[Path], out: Path, overwrite: bool) -> Experiment:
    """Merge the folders into `out`, and return its experiment.

    If tasks are missing, `out` is left unfinished, for its command or another merge to finish.
    """
    # Merging needs the readers of instances, whose import would slow every `run`.
    from mrcpsp_bench.studies.merging import merged_into

    with merged_into(folders, out, overwrite) as (experiment, store):
        if not experiment.missing:
            _publish(experiment, store)
    return experiment


def _publish(experiment: Experiment, store: Store) -> None:
    """Write the experiment's files, and mark it complete. A shard that got no task has none."""
    store.finish(report_of(experiment).files() if experiment.results else {})

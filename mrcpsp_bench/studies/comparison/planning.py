"""Plan the runs of `compare`: every solver on every instance at every budget, with repeats."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import asdict, replace
from itertools import pairwise, product
from typing import Any

from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.phrases import by_numbers
from mrcpsp_bench.model.result import Budget
from mrcpsp_bench.model.seeds import derive_seed
from mrcpsp_bench.model.solver_text import split_solver
from mrcpsp_bench.running.executors.dispatch import Workload
from mrcpsp_bench.running.external.digests import digest_of, other_digests, with_line_ends
from mrcpsp_bench.running.functions.given import function_to_run_here
from mrcpsp_bench.running.loading import names_to_compile
from mrcpsp_bench.running.solver_spec import SolverSpec
from mrcpsp_bench.running.solving import BudgetedSolver
from mrcpsp_bench.sets.entries import InstanceEntry
from mrcpsp_bench.store.inputs import (
    AskedBudget,
    Inputs,
    StoredInstance,
    TableSource,
)
from mrcpsp_bench.store.kinds import COMPARE
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.store.results import StoredBudget
from mrcpsp_bench.studies.comparison.extending import extended_config, keep_stored_instances
from mrcpsp_bench.studies.comparison.memory_set import MemorySet, collect_study
from mrcpsp_bench.studies.comparison.runs import Run
from mrcpsp_bench.studies.comparison.stored_solvers import Solvers, combine_solvers, labels_to_drop
from mrcpsp_bench.studies.comparison.sweeps import options_for
from mrcpsp_bench.studies.config import CompareConfig
from mrcpsp_bench.studies.experiment import Comparison
from mrcpsp_bench.studies.plan import ExperimentPlan

_MOST_RUNS_PER_BATCH = 30


def plan_comparison(
    config: CompareConfig,
    base: Comparison | None = None,
    given_keys: Collection[str] = (),
    drop: Sequence[str] = (),
    in_memory: MemorySet | None = None,
) -> ExperimentPlan:
    """Check the solvers, read the instances and the tables, and plan the runs.

    `base` is the stored comparison that --extend adds to, and from which it removes the solvers in
    `drop`. `given_keys` names the settings that the user gave.
    """
    dropped = labels_to_drop(drop, base.manifest) if base else []
    whole = extended_config(config, given_keys, base) if base else config
    if not whole.paths:
        raise InputError("give at least one set: a file, a folder, an archive or a set's name")
    if base and not config.solver and set(dropped) == set(base.manifest.solvers):
        raise SettingError("drop", "no solver would be left; to remove all, delete the folder")
    if not whole.solver:
        raise SettingError("solver", "give at least one solver, such as hybrid")
    collection = collect_study(whole.paths, whole.reference, in_memory, extends=bool(base))
    entries = collection.entries
    sampled: dict[str, int] = {}
    if whole.sample:
        entries, sampled = sample_sets(entries, whole.sample, whole.seed)
    solvers = combine_solvers(config, base.manifest.inputs if base else Inputs(), dropped)
    budgets = _budgets(config, base, solvers)
    references = collection.references
    tables: Sequence[dict[str, Any]] = collection.tables
    inputs = Inputs(
        given=collection.set_labels,
        solvers=solvers.stored,
        sweep=solvers.sweep,
        budgets=budgets,
        tables=[TableSource(**table) for table in tables],
        sampled=sampled,
        instances={e.label: stored_instance(e, references.get(e.label)) for e in entries},
    )
    if base:
        keep_stored_instances(inputs, base)
        texts, sweeps = options_for(solvers.stored, solvers.sweep)
        whole = replace(whole, solver=texts, sweep=sweeps)
    schedules = tuple(dict.fromkeys(filter(None, (one.asked.schedules for one in budgets))))
    seconds = tuple(dict.fromkeys(filter(None, (one.asked.seconds for one in budgets))))
    whole = replace(whole, schedules=schedules, seconds=seconds)
    columns = [
        (label, budget)
        for label in solvers.stored
        for budget in dict.fromkeys(each.solvers[label] for each in budgets)
    ]
    runnable = {
        (label, budget): BudgetedSolver(
            solvers.specs[label], Budget(*budget), timeout=whole.timeout, memory=whole.memory
        )
        for label, budget in columns
        if label in solvers.specs
    }
    count = len(entries) * len(columns) * whole.repeats
    manifest = Manifest(
        kind=COMPARE,
        config=asdict(whole),
        tasks=count,
        inputs=inputs,
        frozen_solvers=solvers.frozen,
    )

    def tasks() -> Iterator[Run | None]:
        for entry, column, repeat in product(entries, columns, range(1, whole.repeats + 1)):
            if column in runnable:
                yield Run(entry, runnable[column], repeat=repeat, base_seed=whole.seed)
            else:
                yield None

    plan = plan_of_runs(manifest, tasks, solvers=list(runnable.values()), repeats=whole.repeats)
    extends = base.manifest if base else None
    return plan._replace(
        extends=extends, protected=solvers.protected, dropped=dropped, closed=collection.closed
    )


def stored_instance(entry: InstanceEntry, reference: Reference | None = None) -> StoredInstance:
    """Return an instance as a manifest lists it."""
    aliases = other_digests(entry.digest, lambda end: digest_of(with_line_ends(entry.content, end)))
    return StoredInstance(entry.digest, reference, aliases)


def plan_of_runs(
    manifest: Manifest,
    tasks: Callable[[], Iterator[Run | None]],
    solvers: Sequence[BudgetedSolver],
    repeats: int,
) -> ExperimentPlan:
    """Return the plan that distributes the runs of these solvers."""
    specs = [solver.spec for solver in solvers]
    per_instance = len(solvers) * repeats or 1
    # A batch holds whole instances, so that each file is parsed once. Long runs are sent singly.
    quick = all(s.budget.schedules and s.budget.schedules <= 50_000 for s in solvers)
    batch = _MOST_RUNS_PER_BATCH // per_instance * per_instance or _MOST_RUNS_PER_BATCH
    workload = Workload(
        batch_size=batch if quick else 1,
        is_external=any(spec.is_external and not function_to_run_here(spec) for spec in specs),
        cores=max((spec.cores for spec in specs), default=1),
        to_compile=names_to_compile(specs),
    )
    return ExperimentPlan(manifest, tasks, workload, {spec.label: spec for spec in specs})


def _budgets(config: CompareConfig, base: Comparison | None, solvers: Solvers) -> list[AskedBudget]:
    """Return the folder's budgets, and then each new number of schedules with each new time."""
    # A frozen solver's name is enough to tell its default budget.
    specs = [
        solvers.specs.get(label) or SolverSpec(one.text, label, split_solver(one.text)[0])
        for label, one in solvers.stored.items()
    ]
    pairs: list[tuple[int | None, float | None]] = []
    if base:
        pairs += [budget.asked for budget in base.manifest.inputs.budgets]
    if config.schedules or config.seconds or not base:
        pairs += product(config.schedules or [None], config.seconds or [None])
    timed = next((pair for pair in pairs if pair[1] or not pair[0]), None)

    def budget_of(spec: SolverSpec, pair: tuple[int | None, float | None]) -> StoredBudget:
        """Beside a schedule budget, a solver that needs a time keeps the study's first one."""
        if timed and not pair[1] and pair[0] and spec.built_in and spec.built_in.needs_seconds:
            pair = timed
        return StoredBudget(**vars(spec.budget(*pair)))

    budgets: dict[StoredBudget, AskedBudget] = {}
    for pair in pairs:
        own = {spec.label: budget_of(spec, pair) for spec in specs}
        first, *others = set(own.values())
        # A default that all solvers share is stored as if it had been asked for.
        asked = StoredBudget(*pair) if others else first
        budgets[asked] = AskedBudget(asked, own)
    return list(budgets.values())


def sample_sets(
    entries: Sequence[InstanceEntry], size: int, seed: int
) -> tuple[list[InstanceEntry], dict[str, int]]:
    """Return the sampled instances, and the full size of each set that is larger than `size`.

    Public sets number their files by class. So a set is cut into `size` equal stretches, in
    the order of those numbers, and one instance is drawn from each.
    """
    sets = defaultdict(list)
    for entry in entries:
        sets[entry.label.rpartition("/")[0]].append(entry)
    chosen: list[InstanceEntry] = []
    for members in sets.values():
        members.sort(key=lambda entry: by_numbers(entry.label.rpartition("/")[2].lower()))
        count = min(size, len(members))
        for first, end in pairwise(len(members) * k // count for k in range(count + 1)):
            chosen.append(members[first + derive_seed(seed, "sample", first) % (end - first)])
    return sorted(chosen), {name: len(every) for name, every in sets.items() if len(every) > size}

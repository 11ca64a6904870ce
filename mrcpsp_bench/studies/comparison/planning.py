"""Plan the runs of `compare`: every solver on every instance at every budget, with repeats."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, replace
from itertools import product

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.running.loading import names_to_compile
from mrcpsp_bench.running.solver_spec import SolverSpec
from mrcpsp_bench.running.solving import BudgetedSolver, load_solvers
from mrcpsp_bench.sets.collect import collect
from mrcpsp_bench.sets.references.matching import warn_of_closed
from mrcpsp_bench.store.inputs import (
    AskedBudget,
    Inputs,
    StoredInstance,
    StoredSolver,
    SweepPoint,
    TableSource,
)
from mrcpsp_bench.store.kinds import COMPARE
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.store.results import StoredBudget
from mrcpsp_bench.studies.comparison.extending import extended_config, keep_stored_instances
from mrcpsp_bench.studies.comparison.runs import Run
from mrcpsp_bench.studies.comparison.sampling import sample_sets
from mrcpsp_bench.studies.comparison.sweeps import sweep_solvers
from mrcpsp_bench.studies.config import CompareConfig
from mrcpsp_bench.studies.execute import ExperimentPlan
from mrcpsp_bench.studies.experiment import Comparison

_MOST_RUNS_PER_BATCH = 30


def plan_comparison(
    config: CompareConfig, base: Comparison | None = None, given_keys: Collection[str] = ()
) -> ExperimentPlan:
    """Check the solvers, read the instances and the tables, and plan the runs.

    `base` is the stored comparison that --extend adds to, and `given_keys` names the settings that
    the user gave.
    """
    whole = extended_config(config, given_keys, base) if base else config
    if not whole.paths:
        raise InputError("give at least one set: a file, a folder, an archive or a set's name")
    if not whole.solver:
        raise SettingError("solver", "give at least one, such as hybrid")
    collection = collect(whole.paths, whole.reference)
    entries, sampled = collection.entries, dict[str, int]()
    if whole.sample:
        entries, sampled = sample_sets(entries, whole.sample, whole.seed)
    warn_of_closed(collection.closed, (entry.label for entry in entries))
    specs, swept = _solvers(config, base)
    budgets, references = _budgets(config, base, specs), collection.references
    inputs = Inputs(
        given=collection.set_labels,
        solvers={spec.label: StoredSolver(spec.digest, spec.text) for spec in specs},
        sweep=swept,
        budgets=budgets,
        tables=[TableSource(**table) for table in collection.tables],
        sampled=sampled,
        instances={e.label: StoredInstance(e.digest, references.get(e.label)) for e in entries},
    )
    if base:
        keep_stored_instances(inputs, base)
    asked = [budget.asked for budget in budgets]
    schedules, seconds = (tuple(dict.fromkeys(filter(None, c))) for c in zip(*asked, strict=True))
    whole = replace(whole, schedules=schedules, seconds=seconds)
    solvers = [
        BudgetedSolver(spec, budget, whole.timeout, whole.memory)
        for spec in specs
        for budget in dict.fromkeys(spec.budget(*pair) for pair in asked)
    ]
    repeats = range(1, whole.repeats + 1)

    def tasks() -> Iterator[Run]:
        for entry, solver, repeat in product(entries, solvers, repeats):
            yield Run(entry, solver, repeat, whole.seed)

    per_instance = len(solvers) * len(repeats)
    manifest = Manifest(COMPARE, asdict(whole), len(entries) * per_instance, inputs)
    # A batch holds whole instances, so that each file is parsed once. Long runs are sent singly.
    quick = all(s.budget.schedules and s.budget.schedules <= 50_000 for s in solvers)
    batch = _MOST_RUNS_PER_BATCH // per_instance * per_instance or _MOST_RUNS_PER_BATCH
    return ExperimentPlan(
        manifest,
        tasks,
        batch_size=batch if quick else 1,
        is_external=any(spec.is_external for spec in specs),
        cores=max(spec.cores for spec in specs),
        extends=base.manifest if base else None,
        to_compile=names_to_compile(specs),
    )


def _solvers(
    config: CompareConfig, base: Comparison | None
) -> tuple[list[SolverSpec], dict[str, SweepPoint]]:
    """Return the folder's solvers and then the new ones, with the sweep points of both.

    A --sweep without a --solver applies to the folder's solvers.
    """
    stored = base.manifest.inputs if base else Inputs()
    old = load_solvers(solver.text for solver in stored.solvers.values())
    texts = config.solver or (base.config.solver if base and config.sweep else ())
    new, swept = sweep_solvers(load_solvers(texts), config.sweep)
    specs = {label: replace(s, label=label) for label, s in zip(stored.solvers, old, strict=True)}
    for at, spec in enumerate(new):
        spec.check_keys()
        if spec.label in [other.label for other in new[:at]]:
            raise SettingError("solver", f"{spec.label} is given twice; add ,label=NAME to one")
        if not specs.setdefault(spec.label, spec).is_equivalent_to(spec):
            cause = f"the folder has another solver called {spec.label}: {specs[spec.label].text}"
            raise SettingError("solver", f"{cause}; give this one a label of its own")
    return list(specs.values()), stored.sweep | swept


def _budgets(
    config: CompareConfig, base: Comparison | None, specs: Sequence[SolverSpec]
) -> list[AskedBudget]:
    """Return the folder's budgets, and then each new number of schedules with each new time."""
    pairs: list[tuple[int | None, float | None]] = []
    if base:
        pairs += [budget.asked for budget in base.manifest.inputs.budgets]
    if config.schedules or config.seconds or not base:
        pairs += product(config.schedules or [None], config.seconds or [None])
    budgets: dict[StoredBudget, AskedBudget] = {}
    for pair in pairs:
        solvers = {spec.label: StoredBudget(**vars(spec.budget(*pair))) for spec in specs}
        first, *others = set(solvers.values())
        # A default that all solvers share is stored as if it had been asked for.
        asked = StoredBudget(*pair) if others else first
        budgets[asked] = AskedBudget(asked, solvers)
    return list(budgets.values())

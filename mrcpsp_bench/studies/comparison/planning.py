"""The runs of `compare`: every solver on every instance at every budget, several times."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, replace
from itertools import product
from typing import Any

from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.running.loading import names_to_compile
from mrcpsp_bench.running.registry import SolverSpec
from mrcpsp_bench.running.solving import BudgetedSolver, load_solvers
from mrcpsp_bench.sets.collect import collect
from mrcpsp_bench.sets.references.matching import warn_of_closed
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.studies.comparison.extending import extended_config, keep_what_it_had
from mrcpsp_bench.studies.comparison.runs import Run
from mrcpsp_bench.studies.comparison.sampling import sample_sets
from mrcpsp_bench.studies.comparison.sweeps import sweep_solvers
from mrcpsp_bench.studies.config import CompareConfig
from mrcpsp_bench.studies.execute import ExperimentPlan

_MOST_RUNS_PER_BATCH = 30
_Asked = tuple[int | None, float | None]


def plan_comparison(
    config: CompareConfig, base: Manifest | None = None, typed: Collection[str] = ()
) -> ExperimentPlan:
    """Check the solvers, read the files and the tables, and lay out the runs.

    With a `base`, the plan has all of that too, and of `config` what was `typed`.
    """
    whole = extended_config(config, typed, base) if base else config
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
    asked = _budgets(config, base, specs)
    inputs: dict[str, Any] = {
        "given": collection.given,
        "solvers": {spec.label: spec.digest for spec in specs},
        "texts": {spec.label: spec.text for spec in specs},
        "sweep": swept,
        "budgets": [
            {"schedules": schedules, "seconds": seconds}
            | {"solvers": {spec.label: vars(spec.budget(schedules, seconds)) for spec in specs}}
            for schedules, seconds in asked
        ],
        "tables": list(collection.tables),
        "sampled": sampled,
        "instances": {entry.label: {"digest": entry.digest} for entry in entries},
    }
    for label, reference in collection.references.items():
        if label in inputs["instances"]:
            inputs["instances"][label]["reference"] = reference._asdict()
    if base:
        keep_what_it_had(inputs, base)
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
    manifest = Manifest("compare", asdict(whole), len(entries) * per_instance, inputs)
    # Whole instances per batch, so that each file is parsed once; long runs go singly.
    quick = all(s.budget.schedules and s.budget.schedules <= 50_000 for s in solvers)
    batch = _MOST_RUNS_PER_BATCH // per_instance * per_instance or _MOST_RUNS_PER_BATCH
    foreign = any(spec.is_foreign for spec in specs)
    cores, to_compile = max(s.cores for s in specs), names_to_compile(specs)
    return ExperimentPlan(manifest, tasks, batch if quick else 1, foreign, cores, base, to_compile)


def _solvers(
    config: CompareConfig, base: Manifest | None
) -> tuple[list[SolverSpec], dict[str, Any]]:
    """The folder's solvers, then the new ones. A sweep alone applies to the folder's."""
    stored = base.inputs["texts"] if base else {}
    old = [replace(s, label=k) for k, s in zip(stored, load_solvers(stored.values()), strict=True)]
    texts = config.solver or (base.config["solver"] if base and config.sweep else ())
    new, swept = sweep_solvers(load_solvers(texts), config.sweep)
    specs = {spec.label: spec for spec in old}
    for at, spec in enumerate(new):
        spec.check_keys()
        if spec.label in [other.label for other in new[:at]]:
            raise SettingError("solver", f"{spec.label} is given twice; add ,label=NAME to one")
        if not specs.setdefault(spec.label, spec).does_the_same_as(spec):
            cause = f"the folder has another solver called {spec.label}: {specs[spec.label].text}"
            raise SettingError("solver", f"{cause}; give this one a label of its own")
    return list(specs.values()), (base.inputs["sweep"] if base else {}) | swept


def _budgets(
    config: CompareConfig, base: Manifest | None, specs: Sequence[SolverSpec]
) -> list[_Asked]:
    """Each number of schedules with each time. A default that all solvers share is spelled out."""
    asked: list[_Asked] = []
    if base:
        asked += [(budget["schedules"], budget["seconds"]) for budget in base.inputs["budgets"]]
    if config.schedules or config.seconds or not base:
        asked += product(config.schedules or [None], config.seconds or [None])
    for at, pair in enumerate(asked):
        first, *others = {spec.budget(*pair) for spec in specs}
        if not others:
            asked[at] = first.schedules, first.seconds
    return list(dict.fromkeys(asked))

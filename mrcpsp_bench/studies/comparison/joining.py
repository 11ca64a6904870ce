"""Join the sets and solvers of several comparisons, as if one command had been given them all."""

import posixpath
from collections.abc import Iterator, Sequence
from dataclasses import replace

from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.solver_text import solver_identity, split_solver
from mrcpsp_bench.running.solver_spec import SolverSpec
from mrcpsp_bench.store.inputs import AskedBudget, Inputs, TableSource
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.store.results import NO_BUDGET, StoredBudget
from mrcpsp_bench.studies.comparison.sweeps import options_for

# These settings say which solvers ran on which budgets. `conflicts` compares what they stand for.
JOINED_KEYS = ("solver", "sweep", "schedules", "seconds")


def conflicts(one: Manifest, other: Manifest) -> Iterator[str]:
    """Describe each solver, set or budget in which two comparisons contradict each other."""
    first, second = one.inputs, other.inputs
    for label in sorted(first.solvers.keys() & second.solvers.keys()):
        mine, theirs = first.solvers[label], second.solvers[label]
        if solver_identity(mine.text) != solver_identity(theirs.text):
            yield f"the solver {label} is {mine.text} in one, and {theirs.text} in the other"
        if mine.digest != theirs.digest:
            yield f"the code of {label} differs"
    shared_sets = set(first.given) & set(second.given)
    if one.config["sample"]:  # A sample is drawn from all that is given of a folder.
        shared_sets |= _folders(first) & _folders(second)
    for label in sorted(first.instances.keys() ^ second.instances.keys()):
        if any(label.startswith(f"{name}/") for name in shared_sets):
            yield f"only one has the instance {label}"
    for label in sorted(first.instances.keys() & second.instances.keys()):
        if first.instances[label].digest != second.instances[label].digest:
            yield f"the content of {label} differs"
        if first.instances[label].reference != second.instances[label].reference:
            yield f"the reference value of {label} differs"
    if _joined_budgets(first, second) is None:
        differences = one.differences(other)
        for key in ("schedules", "seconds"):
            if key in differences:
                yield "{} is {} in one, and {} in the other".format(key, *differences[key])
        yield "they pair schedules and seconds into other search budgets"


def _folders(inputs: Inputs) -> set[str]:
    return {posixpath.dirname(label) for label in inputs.instances}


def joined(one: Manifest, other: Manifest) -> Manifest:
    """Return the first manifest with the sets and solvers of both, which must not conflict."""
    first, second = one.inputs, other.inputs
    budgets = _joined_budgets(first, second)
    assert budgets
    inputs = replace(
        first,
        given=sorted({*first.given, *second.given}),
        solvers=first.solvers | second.solvers | first.solvers,
        sweep=first.sweep | second.sweep | first.sweep,
        budgets=budgets,
        tables=_joined_tables([*first.tables, *second.tables]),
        sampled=dict(sorted((first.sampled | second.sampled).items())),
        instances=dict(sorted((second.instances | first.instances).items())),
    )
    config = dict(one.config)
    if len(inputs.given) > len(first.given):
        for key in ("paths", "reference"):
            config[key] = tuple(dict.fromkeys([*one.config[key], *other.config[key]]))
    if len(inputs.solvers) > len(first.solvers):
        config["solver"], config["sweep"] = options_for(inputs.solvers, inputs.sweep)
    for key in StoredBudget._fields:
        limits = (getattr(budget.asked, key) for budget in budgets)
        config[key] = tuple(dict.fromkeys(filter(None, limits)))
    runs_per_instance = len(_solver_budgets(budgets)) * config["repeats"]
    tasks = len(inputs.instances) * runs_per_instance
    return replace(one, config=config, inputs=inputs, tasks=tasks)


def _joined_tables(tables: Sequence[TableSource]) -> list[TableSource]:
    """List each table of reference values once, with all the sets that it served."""
    served: dict[TableSource, set[str]] = {}
    for table in tables:
        served.setdefault(table._replace(sets=()), set()).update(table.sets)
    return [table._replace(sets=tuple(sorted(sets))) for table, sets in served.items()]


def _joined_budgets(first: Inputs, second: Inputs) -> list[AskedBudget] | None:
    """Return budgets to ask for that give each solver those that it had, or None if none do.

    Solvers differ in their default budgets, so one request can be stored in different ways.
    """
    if {asked for asked, _ in first.budgets} == {asked for asked, _ in second.budgets}:
        theirs = dict(second.budgets)
        budgets = [AskedBudget(asked, own | theirs[asked]) for asked, own in first.budgets]
        return budgets if _gives_all(budgets, first, second) else None
    specs = [
        SolverSpec(solver.text, label, split_solver(solver.text)[0])
        for label, solver in (first.solvers | second.solvers).items()
    ]
    requests = [[asked for asked, _ in inputs.budgets] for inputs in (first, second)]
    for request in [*requests, [NO_BUDGET]]:
        try:
            budgets = [_budget_for(specs, asked) for asked in request]
        except SettingError:  # One of the solvers cannot run on such a budget.
            continue
        if _gives_all(budgets, first, second):
            return budgets
    return None


def _budget_for(specs: Sequence[SolverSpec], asked: StoredBudget) -> AskedBudget:
    own = {spec.label: StoredBudget(**vars(spec.budget(*asked))) for spec in specs}
    return AskedBudget(asked, own)


def _gives_all(budgets: Sequence[AskedBudget], *parts: Inputs) -> bool:
    """Return whether the solvers of each part get exactly the budgets that they had."""
    given = _solver_budgets(budgets)
    return all(
        {pair for pair in given if pair[0] in part.solvers} == _solver_budgets(part.budgets)
        for part in parts
    )


def _solver_budgets(budgets: Sequence[AskedBudget]) -> set[tuple[str, StoredBudget]]:
    return {pair for budget in budgets for pair in budget.solvers.items()}

"""Tell the referee what was run, in tables that are computed from the verified records."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.model.options.settings import flat_values
from mrcpsp_bench.model.phrases import counted, listed
from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.reports.caveats import caveats
from mrcpsp_bench.reports.comparison.disclosures import disclosures
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.measures import CP_GAP, FEASIBLE, GAP, Measure
from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS, ResultGroup
from mrcpsp_bench.reports.render.shortening import ShortFormulas
from mrcpsp_bench.reports.render.table import UNKNOWN, Column, Table, Value
from mrcpsp_bench.reports.statistics import mean_interval
from mrcpsp_bench.store.manifest import as_text
from mrcpsp_bench.studies.config import RunConfig
from mrcpsp_bench.studies.experiment import Comparison, PaperExperiment
from mrcpsp_bench.supplement.archive import Index
from mrcpsp_bench.supplement.findings import Findings

_SOLVER = Column("Solver", key="solver")
_COST = Column("CPU ms per schedule", 4, "ms_per_schedule")
_RESULT_COLUMNS = (
    _SOLVER,
    Column("Instances", key="coverage"),
    Column("Seeds", key="seeds"),
    Column("Schedules", 0, "schedules"),
    _COST,
    Column("Feasible, %", 1, FEASIBLE.key),
    Column("Author's gap, %", 2, GAP.key),
    Column("Gap by your tables, %", 2, "referee_gap_percent"),
    Column("CP gap, %", 2, CP_GAP.key),
)
_RERUN_COLUMNS = (
    _SOLVER,
    Column("Stored gap, %", 2, "stored_gap_percent"),
    Column("New gap, %", 2, "new_gap_percent"),
    Column("New minus stored", 2, "difference"),
    _COST._replace(label="CPU ms per schedule here"),
)
_RESULT_NOTES = (
    "Schedules is the mean count of a run. The CPU times are those that the author stored.",
    "The gaps are the mean % above the author's reference values, above those of the tables that "
    "you have fetched, and above the critical path. A gap is empty if there are no such values.",
)
_RERUN_NOTE = (
    "Parentheses hold the 95% confidence interval of the difference, paired by instance, with the "
    "repeats averaged first."
)


def describe_trials(experiment: PaperExperiment, findings: Findings) -> None:
    """Add the main tables of the paper's experiment, and name each setting that is not usual."""
    tables = report_of(experiment).tables
    findings.tables += [table for table in tables if table.main] or tables
    findings.not_run_again = ["stocom", "ga"]
    findings.disclosures += caveats(experiment)
    usual = flat_values(RunConfig())
    unusual = [
        f"{key} = {as_text(value)}"
        for key, value in flat_values(experiment.config).items()
        if value != usual[key]
    ]
    if unusual:
        findings.disclosures.append(f"These settings are not the defaults: {'; '.join(unusual)}.")


def describe_comparison(
    comparison: Comparison, references: Mapping[str, Reference], index: Index, findings: Findings
) -> None:
    """Add the solvers and their results. `references` are the values in the referee's tables."""
    runs = GroupedRuns(comparison)
    referees = GroupedRuns(_with_references(comparison, references))
    parts = [
        _results(runs, group, referees_group)
        for group, referees_group in zip(runs.groups, referees.groups, strict=True)
    ]
    results = _joined("results", runs.groups, parts)._replace(notes=_RESULT_NOTES)
    formulas = _formulas(runs)
    findings.tables += map(formulas.in_table, [_solvers(runs, index), results])
    findings.not_run_again = list(runs.kinds)
    findings.disclosures += map(formulas.in_text, [*caveats(comparison), *disclosures(runs)])


def _formulas(runs: GroupedRuns) -> ShortFormulas:
    return ShortFormulas([*(kind.text for kind in runs.kinds.values()), *runs.kinds])


def _with_references(comparison: Comparison, references: Mapping[str, Reference]) -> Comparison:
    inputs = comparison.manifest.inputs
    instances = {
        label: stored._replace(reference=references.get(label))
        for label, stored in inputs.instances.items()
    }
    manifest = replace(comparison.manifest, inputs=replace(inputs, instances=instances))
    return replace(comparison, manifest=manifest)


def _solvers(runs: GroupedRuns, index: Index) -> Table:
    rows: list[list[Value]] = []
    for label, kind in runs.kinds.items():
        packed = "the author's, not packed" if label in index.not_packed else "the author's"
        rows.append([label, kind.text, "built in" if kind.built_in else packed])
    columns = [_SOLVER, Column("What was run", key="real_solver"), Column("Code", key="code")]
    table = Table("solvers", "The solver behind each label", columns, rows)
    return table._replace(parts=[table])  # Only a part has its long formulas shortened.


def _results(runs: GroupedRuns, group: ResultGroup, referees: ResultGroup) -> Table:
    """Return the table of one set at one budget. `referees` has the referee's reference values."""
    repeats = runs.config.repeats
    seeds = f"seed {runs.config.seed}" + (f", {repeats:,} repeats" if repeats > 1 else "")
    schedules = group.solver_means(group.numbers("schedules"))
    rows: list[list[Value]] = [
        [
            solver,
            _coverage(runs, group.set),
            seeds,
            schedules[at] if runs.kinds[solver].has_count else UNKNOWN,
            _milliseconds_per_schedule(group, solver),
            _mean(group, FEASIBLE, at),
            _mean(group, GAP, at),
            _mean(referees, GAP, at),
            _mean(group, CP_GAP, at),
        ]
        for at, solver in enumerate(group.solvers)
    ]
    notes = [
        *_partial_gap(group, "The author's gap"),
        *_partial_gap(referees, "The gap by your tables"),
    ]
    left_out = len(runs.members[group.set]) - len(group.instances)
    if left_out:
        notes.append(
            f"The figures on {group.set} leave out {counted(left_out, 'instance')}, as infeasible, "
            "unreadable or not run by every solver."
        )
    title = f"Results on {group.where}"
    return Table("results", title, _RESULT_COLUMNS, rows, notes=notes, label_columns=1)


def _coverage(runs: GroupedRuns, name: str) -> str:
    """Return how many instances of a set ran, such as "460 of 480"."""
    shares, others = runs.coverage[name]
    if not shares:
        whole = runs.inputs.sampled.get(name)
        return f"{others:,} of {whole:,}" if whole else f"{others:,}"
    parts = [
        f"{share}" if share.public == name else f"{share} in {share.public}" for share in shares
    ]
    return listed([*parts, counted(others, "other")] if others else parts)


def _mean(group: ResultGroup, measure: Measure, solver: int) -> float:
    return mean_interval(group.scores(measure).means[:, solver]).value


def _milliseconds_per_schedule(group: ResultGroup, solver: str) -> Value:
    seconds = group.seconds_per_schedule[solver]
    return UNKNOWN if math.isnan(seconds) else 1000 * seconds


def _partial_gap(group: ResultGroup, gap: str) -> Iterator[str]:
    known = len(set(group.instance[~np.isnan(group.reference)]))
    if 0 < known < len(group.instances):
        yield f"{gap} covers only the {known:,} of {group.size} that have a reference value."


def rerun_table(stored: Comparison, again: Comparison) -> Table:
    """Return the mean gaps of the same runs as they were stored and as they came out again."""
    before = GroupedRuns(stored)
    after = GroupedRuns(again)
    parts = [_rerun(before, old, new) for old, new in zip(before.groups, after.groups, strict=True)]
    table = _joined("rerun", before.groups, parts)._replace(notes=[_RERUN_NOTE])
    return _formulas(before).in_table(table)


def _rerun(runs: GroupedRuns, old: ResultGroup, new: ResultGroup) -> Table:
    measure = old.usual_gap
    # A run may prove an instance infeasible only once, which then is left out on that side.
    old_gaps = dict(zip(old.instances, old.scores(measure).means, strict=True))
    new_gaps = dict(zip(new.instances, new.scores(measure).means, strict=True))
    shared = [label for label in old_gaps if label in new_gaps]
    rows: list[list[Value]] = []
    for at in old.solvers_run:
        was = np.array([old_gaps[label][at] for label in shared])
        now = np.array([new_gaps[label][at] for label in shared])
        rows.append(
            [
                old.solvers[at],
                mean_interval(was).value,
                mean_interval(now).value,
                mean_interval(now - was),
                _milliseconds_per_schedule(new, old.solvers[at]),
            ]
        )
    size = counted(len(shared), "instance")
    title = f"Run again on {old.where}, {size}, in {runs.words(old, measure)}"
    return Table("rerun", title, _RERUN_COLUMNS, rows, label_columns=1)


def _joined(name: str, groups: list[ResultGroup], parts: list[Table]) -> Table:
    """Return one table of all groups for JSON, which shows people a part for each group."""
    rows = [
        [group.set, *group.budget_entries(str(row[0])), *row]
        for group, part in zip(groups, parts, strict=True)
        for row in part.rows
    ]
    columns = [Column("set"), *BUDGET_COLUMNS, *parts[0].columns]
    return Table(name, name.capitalize(), columns, rows, parts=[p for p in parts if p.rows])

"""Compare a result folder with a baseline, and say what moved."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from io import StringIO
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from mrcpsp_bench.formats.text.source import Source, decode, read_source
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.phrases import counted, some_of
from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.reports.comparison.run_rows import set_of
from mrcpsp_bench.reports.render.table import Column, Table
from mrcpsp_bench.reports.render.text_formats import to_markdown
from mrcpsp_bench.store.aligning import new_labels, new_solver_labels
from mrcpsp_bench.store.differences import Pair, pair_up
from mrcpsp_bench.store.folder import stored_results
from mrcpsp_bench.store.kinds import COMPARE, RUN, Kind
from mrcpsp_bench.store.manifest import FORMAT_VERSION, Manifest, as_text
from mrcpsp_bench.store.proof_files import lacking_proofs
from mrcpsp_bench.store.results import TRIAL_KEY, RunResult, TaskKey, TaskResult
from mrcpsp_bench.store.row_files import read_rows
from mrcpsp_bench.store.source_digest import source_digest
from mrcpsp_bench.studies.config import Tolerances
from mrcpsp_bench.studies.experiment import Experiment, finished_manifest, in_task_order

_MOST_LISTED = 15
_BUDGET = ("budget_schedules", "budget_seconds")

_Results = dict[TaskKey, TaskResult]
_Pairs = Sequence[Pair[Any]]


class Change(NamedTuple):
    """A value that moved."""

    where: str
    what: str
    baseline: Any
    now: Any


class Check(NamedTuple):
    """The outcome of a check: each value that moved, and what was and was not compared."""

    changes: list[Change]
    summary: str
    compared: Sequence[str] = ()
    not_compared: Sequence[str] = ()

    def render(self, form: str) -> str:
        """Return the outcome as md, with the first few changes, or as json, with all of them."""
        rows = [list(map(as_text, change)) for change in self.changes]
        if form == "json":
            fields = {
                "ok": not rows,
                "summary": self.summary,
                "moved": [dict(zip(Change._fields, row, strict=True)) for row in rows],
                "compared": self.compared,
                "not_compared": self.not_compared,
            }
            return json.dumps(fields) + "\n"
        blocks = [_table_of_changes(rows)] if rows else []
        for heading, lines in (("Compared", self.compared), ("Not compared", self.not_compared)):
            if lines:
                blocks.append(f"{heading}:\n" + "".join(f"- {line}\n" for line in lines))
        verdict = f"FAILED: {len(rows)} moved." if rows else "OK: no compared value moved."
        return "\n".join([*blocks, f"{verdict} {self.summary}\n"])


def _table_of_changes(rows: list[list[str]]) -> str:
    hidden = len(rows) - _MOST_LISTED
    notes = [f"{hidden} more are not shown; --format json lists them all."] if hidden > 0 else []
    columns = [Column(name.capitalize()) for name in Change._fields]
    return to_markdown([Table("moved", "What moved", columns, rows[:_MOST_LISTED], notes)])


def check(
    folder: Path, baseline: Path, tolerances: Tolerances, replay: Callable[[Path], Experiment]
) -> Check:
    """Compare two folders' settings, and then their trials.csv or runs.csv row by row.

    If `folder` reused results that other code may have made, `replay` must make them again.
    The replayed rows are then compared too, and their times count in place of the stored ones.
    """
    now = finished_manifest(folder)
    before = finished_manifest(baseline)
    if now.kind is COMPARE and tolerances.ratio_tolerance is not None:
        cause = f"it applies to the GA and STOCOM in run and readings, but {folder} is from compare"
        raise SettingError("ratio_tolerance", cause)
    changes = [Change("parameters", key, *pair) for key, pair in before.differences(now).items()]
    if now.kind != before.kind:
        return Check(changes, "The folders hold different kinds of experiment.")
    new = _results_in(read_source(folder / now.kind.rows_file), now)
    old = _results_in(read_source(baseline / now.kind.rows_file), before)
    instance_labels = new_labels(before.inputs.instances, now.inputs.instances)
    solver_labels = new_solver_labels(before.inputs.solvers, now.inputs.solvers)
    old = _relabelled(old, instance_labels, solver_labels)
    outcomes_repeat = now.config.get("clock") == before.config.get("clock") == "schedules"
    changes += _row_changes(old, new, kind=now.kind, with_outcomes=outcomes_repeat)
    changes += _lost_proofs(folder, now)
    summary = f"Compared {len(new.keys() & old.keys())} {now.kind.unit}s."

    replayed = _replayed_rows(replay(folder)) if now.reused_from_other_code else {}
    if replayed:
        new |= replayed
        changes += _row_changes(old, new, kind=now.kind, with_outcomes=outcomes_repeat)
        summary += f" Replayed {len(replayed)} of them, which the last command had only reused."
    elif any(environment.get("code") != source_digest() for environment in now.environments):
        summary += (
            f" Note that {folder} was made by another version of the bench, so this check says "
            "nothing about the present code."
        )

    pairs = list(pair_up(old, new).values())
    groups = _groups(pairs)
    for where, group in groups.items():
        changes += _group_changes(where, group, tolerances)
    timed = sum(not pair.is_repeatable for pair in pairs)
    if timed:
        summary += (
            f" A time limit shaped {timed} of them, so of those only failures and proofs count."
        )
    summary += _other_references(before, now, instance_labels)
    if now.kind is COMPARE:
        scope = list(_scope_of_runs(pairs))
    else:
        scope = list(_scope_of_trials(groups, outcomes_repeat, tolerances))
    scope.append(_scope_of_times(tolerances))
    return Check(
        changes=list(dict.fromkeys(changes)),
        summary=summary,
        compared=[topic.text for topic in scope if topic.is_compared],
        not_compared=[topic.text for topic in scope if not topic.is_compared],
    )


def _results_in(table: Source, manifest: Manifest) -> _Results:
    """Read a table of results. Only a time budget excuses a run that a clock ended."""
    results = read_rows(table, manifest)
    for key, result in results.items():
        if isinstance(result, RunResult) and not result.budget_seconds:
            results[key] = result._replace(seeded=True)
    return results


def _replayed_rows(experiment: Experiment) -> _Results:
    """Return the rows that a folder with this experiment would have."""
    if not experiment.results:
        return {}
    manifest = replace(experiment.manifest, format_version=FORMAT_VERSION)
    text = StringIO()
    report_of(experiment).files()[manifest.kind.rows_file](text)
    return _results_in(decode("the replay", text.getvalue().encode()), manifest)


def _relabelled(
    results: _Results, instances: Mapping[str, str], solvers: Mapping[str, str]
) -> _Results:
    """Give the baseline's runs the labels that their instances and solvers have now."""
    renamed: _Results = {}
    for result in results.values():
        if isinstance(result, RunResult):
            result = result._replace(
                instance=instances.get(result.instance, result.instance),
                solver=solvers.get(result.solver, result.solver),
            )
        renamed[result.key] = result
    return renamed


def _row_changes(old: _Results, new: _Results, kind: Kind, with_outcomes: bool) -> Iterator[Change]:
    for key, result in (old | new).items():
        if key not in new:
            yield Change(_task_name(result, kind), "row", "present", "missing")
        elif key not in old:
            yield Change(_task_name(result, kind), "row", "missing", "present")
        else:
            pair: Pair[Any] = Pair(old[key], new[key])
            for difference in pair.differences():
                yield Change(_task_name(result, kind), *difference)
            if with_outcomes and pair.old.outcome != pair.new.outcome:
                yield Change(
                    _task_name(result, kind), "outcome", pair.old.outcome, pair.new.outcome
                )


def _lost_proofs(folder: Path, manifest: Manifest) -> Iterator[Change]:
    if manifest.kind is COMPARE:
        runs = in_task_order(manifest, stored_results(folder, manifest)).results
        for run in lacking_proofs(folder, runs):
            yield Change(run.task, "proof", "", "missing or damaged")


def _task_name(result: TaskResult, kind: Kind) -> str:
    if kind is COMPARE:
        return _describe(result, ("instance", "solver", "repeat", *_BUDGET))
    # All trials of `run` have one reading, so four columns are enough to name one.
    return _describe(result, TRIAL_KEY[:4] if kind is RUN else TRIAL_KEY)


def _describe(result: TaskResult, names: Sequence[str]) -> str:
    values = {name: getattr(result, name) for name in names}
    return ", ".join(f"{name} {as_text(v)}" for name, v in values.items() if v is not None)


def _groups(pairs: _Pairs) -> dict[str, _Pairs]:
    """Group trials by their cell, and runs by their set, solver and budget."""
    groups = defaultdict(list)
    for pair in pairs:
        if isinstance(pair.new, RunResult):
            where = f"set {set_of(pair.new.instance)}, {_describe(pair.new, ('solver', *_BUDGET))}"
        else:
            where = _describe(pair.new, ("n", "c"))
        groups[where].append(pair)
    return dict(groups)


def _group_changes(where: str, pairs: _Pairs, limits: Tolerances) -> Iterator[Change]:
    """Yield the changes in figures that depend on the clock, and so count only over many rows."""
    old = [pair.old for pair in pairs]
    new = [pair.new for pair in pairs]
    are_runs = isinstance(old[0], RunResult)
    if not all(pair.is_repeatable for pair in pairs):
        had = sum(run.makespan is not None for run in old)
        if had and all(run.makespan is None for run in new):
            yield Change(where, "runs with a schedule", had, 0)
    if limits.time_tolerance is not None:
        for name in ("seconds",) if are_runs else ("stocom_seconds", "ga_seconds"):
            before = _mean(old, name)
            now = _mean(new, name)
            if now > before * (1 + limits.time_tolerance / 100):
                yield Change(where, f"mean {name}", f"{before:.4g}", f"{now:.4g}")
    if limits.ratio_tolerance is not None:
        move = _ratio_move(pairs)
        if math.isnan(move):
            cause = f"at {where}, the clock was too coarse to time the methods; run more trials"
            raise SettingError("ratio_tolerance", cause)
        if abs(move) > limits.ratio_tolerance:
            ratios = (f"{_time_ratio(trials):.4g}" for trials in (old, new))
            yield Change(where, "time ratio, GA to STOCOM", *ratios)
    if limits.split_tolerance is not None and not are_runs:
        old_counts = Counter(trial.outcome for trial in old)
        new_counts = Counter(trial.outcome for trial in new)
        for letter in "ABCD":
            before = 100 * old_counts[letter] / len(pairs)
            now = 100 * new_counts[letter] / len(pairs)
            if abs(now - before) > limits.split_tolerance:
                yield Change(where, f"share of {letter}, %", f"{before:.1f}", f"{now:.1f}")


def _mean(results: Sequence[TaskResult], name: str) -> float:
    return fmean(getattr(result, name) for result in results)


def _time_ratio(trials: Sequence[TaskResult]) -> float:
    """Return the GA's mean CPU time divided by STOCOM's, or NaN if either is 0."""
    ga = _mean(trials, "ga_seconds")
    stocom = _mean(trials, "stocom_seconds")
    return ga / stocom if ga and stocom else math.nan


def _ratio_move(cell: _Pairs) -> float:
    """Return the percentage by which a cell's time ratio rose. It is negative if the ratio fell."""
    before = _time_ratio([pair.old for pair in cell])
    now = _time_ratio([pair.new for pair in cell])
    return 100 * (now / before - 1)


class _Topic(NamedTuple):
    """A sentence on something that a check compares or leaves out."""

    is_compared: bool
    text: str


def _scope_of_runs(pairs: _Pairs) -> Iterator[_Topic]:
    yield _Topic(True, "The settings, and that each run and each proof is there.")
    if any(pair.is_repeatable for pair in pairs):
        values = "The seed, status, makespan and schedule count"
        yield _Topic(True, f"{values} of each run that no time limit shaped.")
    timed = [pair for pair in pairs if not pair.is_repeatable]
    if timed:
        differing = sum(pair.old.makespan != pair.new.makespan for pair in timed)
        yield _Topic(True, "The failures and the claims of the runs that a time limit shaped.")
        yield _Topic(
            False,
            "The makespans of the runs that a time limit shaped. They differ in "
            f"{differing:,} of {counted(len(timed), 'run')}.",
        )
    yield _Topic(False, "The start times and modes of the schedules, and the lower bounds.")


def _scope_of_trials(
    cells: Mapping[str, _Pairs], outcomes_repeat: bool, limits: Tolerances
) -> Iterator[_Topic]:
    yield _Topic(True, "The settings, and the makespans and schedule counts of each trial.")
    if outcomes_repeat:
        yield _Topic(True, "Each trial's outcome, and so the counts A to E of Table 2.")
    else:
        yield _Topic(True, "The counts A+B, C+D and E of Table 2, which follow from the makespans.")
        yield _scope_of_split([pair for cell in cells.values() for pair in cell], limits)
    ratio = "The ratio of the GA's mean CPU time to STOCOM's in each cell"
    known = [abs(move) for move in map(_ratio_move, cells.values()) if not math.isnan(move)]
    moved = f" It moved by up to {max(known):.1f}%." if known else ""
    if limits.ratio_tolerance is None:
        yield _Topic(False, f"{ratio} (--ratio-tolerance).{moved}")
    else:
        yield _Topic(True, f"{ratio}, which may move by {limits.ratio_tolerance:g}%.{moved}")


def _scope_of_split(trials: _Pairs, limits: Tolerances) -> _Topic:
    differing = sum(pair.old.outcome != pair.new.outcome for pair in trials)
    differ = f"The outcome differs in {differing:,} of {counted(len(trials), 'trial')}."
    if limits.split_tolerance is None:
        what = "The counts A to D on their own, which depend on CPU time (--split-tolerance)"
        return _Topic(False, f"{what}. {differ}")
    points = f"{limits.split_tolerance:g} percentage points"
    return _Topic(True, f"The shares of A to D in each cell, which may move by {points}. {differ}")


def _scope_of_times(limits: Tolerances) -> _Topic:
    if limits.time_tolerance is None:
        return _Topic(False, "The CPU times themselves (--time-tolerance).")
    return _Topic(True, f"The mean CPU times, which may grow by {limits.time_tolerance:g}%.")


def _other_references(before: Manifest, now: Manifest, labels: Mapping[str, str]) -> str:
    """Say for which instances the folders have different reference values, if for any."""
    old = {
        labels.get(label, label): before.inputs.reference_of(label)
        for label in before.inputs.instances
    }
    other = [
        label
        for label in now.inputs.instances
        if label in old and old[label] != now.inputs.reference_of(label)
    ]
    if not other:
        return ""
    return (
        f" The folders have different reference values for {counted(len(other), 'instance')} "
        f"({some_of(other)}), so their tables can differ where their runs do not."
    )

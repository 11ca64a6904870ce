"""Find the published results that may stand beside a set's runs: our own list, and the user's."""

import logging
import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from mrcpsp_bench.formats.published_results import (
    BEST_KNOWN,
    CRITICAL_PATH,
    OPTIMUM,
    PublishedResult,
)
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.measures import CP_GAP, GAP, Measure
from mrcpsp_bench.reports.comparison.result_group import ResultGroup
from mrcpsp_bench.sets.parts import without_part
from mrcpsp_bench.store.results import StoredBudget

_log = logging.getLogger(__name__)


class PublishedEntry(NamedTuple):
    """A published result, and the group of our runs beside which it stands.

    `citation` has the notes on its source. `caveats` say why it is not quite the same
    measurement as ours, and a column with any caveat has no best value.
    """

    result: PublishedResult
    group: ResultGroup
    citation: Sequence[str]
    caveats: Sequence[str] = ()

    @property
    def measure(self) -> Measure:
        """The measure that was published."""
        return CP_GAP if self.result.above == CRITICAL_PATH else GAP

    @property
    def notes(self) -> list[str]:
        """All that a reader must be told of the result."""
        return [*self.citation, *self.caveats]

    def figures(self) -> dict[str, Any]:
        """Return the result as a row of the summary, by column key."""
        result = self.result
        return {
            "set": self.group.set,
            "solver": result.method,
            "instances": result.instances,
            self.measure.key: result.gap,
            "budget_schedules": result.schedules,
            "budget_seconds": result.seconds,
            "source": result.source,
            "caveats": " ".join(self.notes),
        }


class Published:
    """The published results for a comparison, and by set the notes on those that were left out."""

    def __init__(self, runs: GroupedRuns, listed: bool, given: Sequence[PublishedResult]) -> None:
        self.asked_for = listed or bool(given)
        self.entries: list[PublishedEntry] = []
        self.notes: dict[str, list[str]] = defaultdict(list)
        self._runs = runs
        if listed:
            for name in runs.sets:
                self._add_listed(name)
        if given:
            self._add_given(given, {name: own.whole_set for name, own in runs.coverage.items()})

    def beside(self, group: ResultGroup) -> list[PublishedEntry]:
        """Return the entries that stand beside a group."""
        return [entry for entry in self.entries if entry.group is group]

    def default_measure(self, name: str) -> Measure:
        """Return the gap that papers give for a set, whether or not our list of them is shown.

        The papers that the user gave come first. Without any papers, this is the usual gap.
        """
        default = self._runs.sets[name][0].usual_gap
        public = self._runs.coverage[name].whole_set
        if public and _listed().get(public, {}).get("above") == CRITICAL_PATH:
            default = CP_GAP
        users = {e.measure for e in self.entries if e.group.set == name and e.result.place}
        return users.pop() if len(users) == 1 else default

    def _add_listed(self, name: str) -> None:
        """Set the results of published.toml beside a set's runs, or say why they are left out."""
        listed = _listed().get(self._runs.coverage[name].whole_set, {})
        cause = _why_not_listed(self._runs, name, listed)
        if cause:
            self.notes[name].append(
                f"The built-in published rows are left out for {name}: {cause}."
            )
            return
        source = f"second-hand, {_listed()['sources'][listed['source']]}"
        newest = max(re.findall(r"\b(?:19|20)\d\d\b", " ".join(listed["methods"])))
        citation = [
            f"Rows with a year are published results, {source}.",
            f"The bench holds no published result on {name} after {newest}, so a newer method "
            "may be better than all of these.",
        ]
        by_budget = {group.asked: group for group in self._runs.sets[name]}
        for method, gaps in listed["methods"].items():
            for count, gap in zip(listed["schedules"], gaps, strict=True):
                result = PublishedResult(
                    method=method,
                    set=name,
                    schedules=count,
                    seconds=None,
                    gap=gap,
                    above=listed["above"],
                    instances=listed["instances"],
                    source=source,
                )
                group = by_budget.get(StoredBudget(count, None))
                if group:
                    self.entries.append(PublishedEntry(result, group, citation))

    def _add_given(self, given: Sequence[PublishedResult], public: dict[str, str]) -> None:
        placed = [(result, _set_meant(result, public)) for result in given]
        strangers = {result.set: result for result, name in reversed(placed) if name is None}
        parts = [name for name in public if without_part(name) != name]
        for result in reversed(strangers.values()):
            split = [part for part in parts if _set_meant(result, {without_part(part): ""})]
            if split:
                for part in split:
                    note = f"Published results for the whole set are left out: {part} is a part."
                    self.notes[part].append(note)
                    _log.warning(f"Warning: {result.place}: {note}")
                continue
            cause = f"this folder has no set '{result.set}', only {', '.join(public)}"
            if not any(name for _, name in placed):
                raise InputError(f"{result.place}: {cause}")
            _log.warning(f"Warning: {result.place}: {cause}, so the rows of that set are left out.")
        for result, name in placed:
            if name is not None:
                methods = (
                    r.method for r, own in placed if (own, r.source) == (name, result.source)
                )
                self._place(result, name, "; ".join(dict.fromkeys(methods)))

    def _place(self, result: PublishedResult, name: str, of_its_source: str) -> None:
        """Set one of the user's results beside our runs at its budget, or say why it is not."""
        runs = self._runs
        budget = StoredBudget(result.schedules, result.seconds)
        if result.method in runs.inputs.solvers:
            cause = "is also the label of a solver in this folder; change it, or use --rename"
            raise InputError(f"{result.place}: the method '{result.method}' {cause}")
        at_budget = (g for g in runs.sets[name] if {budget} in ({g.asked}, {*g.budgets.values()}))
        group = next(at_budget, None)
        if group is None or not (result.above == CRITICAL_PATH or group.has_references):
            note = f"Published results at {budget} are left out: {name} has no runs at {budget}."
            if group:
                note = (
                    f"Published gaps to the {result.above} are left out: some instances of {name} "
                    "have no reference value. Give their table to compare --reference."
                )
            if note not in self.notes[name]:
                self.notes[name].append(note)
                _log.warning(f"Warning: {result.place}: {note}")
            return
        citation = f"Published results, taken from {result.source}: {of_its_source}."
        entry = PublishedEntry(result, group, [citation], list(_caveats(runs, group, result)))
        for other in self.beside(group):
            if other.result.method == result.method and other.measure is entry.measure:
                if other.result.place and other.result.gap != result.gap:
                    cause = f"{other.result.place} gives another gap for the same measurement"
                    raise InputError(f"{result.place}: {cause}")
                self.entries.remove(other)  # The user's own figure replaces a second-hand one.
        self.entries.append(entry)


@cache
def _listed() -> dict[str, Any]:
    """Read the bench's own list of published results."""
    return tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def _set_meant(result: PublishedResult, public: dict[str, str]) -> str | None:
    """Return the set that a result names, by its name here or by its public name."""

    def plain(name: str) -> str:
        return re.sub(r"[\W_]", "", name.lower().replace("+", "plus"))

    if result.set in public:
        return result.set
    wanted = plain(result.set)
    for suffix in ("", "(mm|sm|)(zip|tgz|targz)?"):  # Papers write J20 for j20.mm.
        pattern = re.compile(wanted + suffix)
        meant = [
            s for s in public if any(n and pattern.fullmatch(plain(n)) for n in (s, public[s]))
        ]
        if len(meant) > 1:
            cause = f"the set '{result.set}' could be {' or '.join(meant)}; give its whole name"
            raise InputError(f"{result.place}: {cause}")
        if meant:
            return meant[0]
    return None


def _ran_in_part(runs: GroupedRuns, name: str) -> bool:
    return name in runs.inputs.sampled or not runs.unfinished.isdisjoint(runs.members[name])


def _caveats(runs: GroupedRuns, group: ResultGroup, result: PublishedResult) -> Iterator[str]:
    """Yield a sentence for each way in which a user's result is not measured as ours are."""
    ours = len(group.instances)
    if result.instances not in (None, ours):
        yield f"A published mean is over {result.instances:,} instances, and ours over {ours:,}."
    elif _ran_in_part(runs, group.set):
        yield f"Only a part of {group.set} ran, so the published means are over other instances."
    if result.seconds:
        yield "A published time budget was spent on another machine."
    if not runs.has_optima(group):
        if result.above == OPTIMUM:
            yield (
                "A published gap is measured from the optima, but not all our reference values "
                "are proved optimal."
            )
        elif result.above == BEST_KNOWN:
            yield (
                "A published gap is measured from the best values known at its time, which may "
                "differ from our reference values."
            )


def _why_not_listed(runs: GroupedRuns, name: str, listed: dict[str, Any]) -> str:
    """Return why the built-in results do not compare with a set's runs, or "" if they do.

    `listed` has the results for exactly these instances, or is empty.
    """
    groups = runs.sets[name]
    first = groups[0]
    if first.results and not first.results[0].content:
        return "an older release made these runs, and kept nothing that identifies a set"
    if not any(share.public in _listed() for share in runs.coverage[name].shares):
        return "the bench holds none for this set; add your own with --published-from"
    if without_part(first.set) != first.set:
        return "they are means over a whole set, and this is a part of one"
    if _ran_in_part(runs, first.set):
        return "only a part of the set ran"
    if not listed:
        return "they are means over a whole public set, and this set has other instances"
    if len(first.instances) != listed["instances"]:
        return (
            f"they are means over the set's {listed['instances']} feasible instances, and ours are "
            f"over {len(first.instances)}; give the set's table to compare --reference"
        )
    if listed["above"] == OPTIMUM and not runs.has_optima(first):
        return "they are gaps to the optima; give the set's table of optima to compare --reference"
    if not any(g.asked.schedules in listed["schedules"] and not g.asked.seconds for g in groups):
        counts = ", ".join(f"{count:,}" for count in listed["schedules"])
        return f"they are at {counts} schedules, with no time budget"
    return ""

"""Find published results to print beside a set's runs, if they measure the same thing."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.result_group import ResultGroup

ABOVE_REFERENCE, ABOVE_PATH = "gap_percent", "critical_path_gap_percent"


class Published(NamedTuple):
    """The published figures for one set, by method and group, and as rows of the summary's CSV."""

    notes: Sequence[str] = ()
    measure: str = ""
    methods: Mapping[str, Mapping[ResultGroup, float]] = {}
    rows: Sequence[dict[str, Any]] = ()


def published_for(runs: GroupedRuns, groups: Sequence[ResultGroup]) -> Published:
    """Return the published figures that compare with one set's groups, or a note on why none do."""
    from mrcpsp_bench.sets.catalogue import identify

    first = groups[0]
    known = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    contents = {runs.contents.get(label, "") for label in runs.members[first.set]}
    entry = known.get(identify(contents) or "")
    if cause := _why_not_comparable(runs, groups, entry):
        return Published([f"No published rows for {first.set}: {cause}."])
    assert entry is not None
    measure = ABOVE_REFERENCE if entry["above"] == "optimum" else ABOVE_PATH
    source = f"second-hand, {known['sources'][entry['source']]}"
    places = {(count, None): at for at, count in enumerate(entry["schedules"])}
    methods = {
        method: {g: gaps[places[g.asked]] for g in groups if g.asked in places}
        for method, gaps in entry["methods"].items()
    }
    common = {"set": first.set, "instances": entry["instances"], "source": source}
    rows = [
        common | {"solver": method, measure: gap, "budget_schedules": group.asked.schedules}
        for method, gaps in methods.items()
        for group, gap in gaps.items()
    ]
    return Published([f"Rows with a year are published results, {source}."], measure, methods, rows)


def _why_not_comparable(runs: GroupedRuns, groups: Sequence[ResultGroup], entry: Any) -> str:
    first = groups[0]
    if first.set in runs.inputs.sampled or runs.unfinished & {*runs.members[first.set]}:
        return "only a part of it ran"
    if first.instances and not runs.contents[first.instances[0]]:
        return "an older release made these runs, and kept nothing that identifies a set"
    if entry is None:
        return "it is not the whole of a public set for which we have any"
    if len(first.instances) != entry["instances"]:
        return (
            f"they are means over its {entry['instances']} feasible instances, and ours over "
            f"{len(first.instances)}; give its table with --reference"
        )
    if entry["above"] == "optimum" and not runs.has_optima(first):
        return "they are gaps to the optima; give its table of optima with --reference"
    if not any(g.asked.schedules in entry["schedules"] and not g.asked.seconds for g in groups):
        counts = ", ".join(f"{count:,}" for count in entry["schedules"])
        return f"they are at {counts} schedules, with no time limit"
    return ""

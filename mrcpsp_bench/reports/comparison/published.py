"""Published results, offered only beside runs that measure the same thing."""

import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from mrcpsp_bench.reports.comparison.result_group import ResultGroup
from mrcpsp_bench.reports.comparison.run_data import Runs

ABOVE_REFERENCE, ABOVE_PATH = "gap_percent", "critical_path_gap_percent"


class Published(NamedTuple):
    """The methods' figures for one set: by contest, and as rows of the summary's CSV."""

    notes: Sequence[str] = ()
    measure: str = ""
    methods: Mapping[str, Mapping[ResultGroup, float]] = {}
    rows: Sequence[dict[str, Any]] = ()


def published_for(runs: Runs, contests: Sequence[ResultGroup]) -> Published:
    """What may stand beside one set's contests; else a note that says why nothing may."""
    from mrcpsp_bench.sets.catalogue import identify

    first = contests[0]
    known = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    contents = {runs.contents.get(label, "") for label in runs.members[first.set]}
    entry = known.get(identify(contents) or "")
    if cause := _obstacle(runs, contests, entry):
        return Published([f"No published rows for {first.set}: {cause}."])
    assert entry is not None
    measure = ABOVE_REFERENCE if entry["above"] == "optimum" else ABOVE_PATH
    source = f"second-hand, {known['sources'][entry['source']]}"
    places = {(count, None): at for at, count in enumerate(entry["schedules"])}
    methods = {
        method: {c: gaps[places[c.asked]] for c in contests if c.asked in places}
        for method, gaps in entry["methods"].items()
    }
    common = {"set": first.set, "instances": entry["instances"], "source": source}
    rows = [
        common | {"solver": method, measure: gap, "budget_schedules": contest.asked.schedules}
        for method, gaps in methods.items()
        for contest, gap in gaps.items()
    ]
    return Published([f"Rows with a year are published results, {source}."], measure, methods, rows)


def _obstacle(runs: Runs, contests: Sequence[ResultGroup], entry: Any) -> str:
    first = contests[0]
    if first.set in runs.manifest.inputs["sampled"] or runs.unreached & {*runs.members[first.set]}:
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
    if not any(c.asked.schedules in entry["schedules"] and not c.asked.seconds for c in contests):
        counts = ", ".join(f"{count:,}" for count in entry["schedules"])
        return f"they are at {counts} schedules, with no time limit"
    return ""

"""Divide a set's instances into classes that are alike in an indicator, for --by."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mrcpsp_bench.generate.design.classes import Levels
from mrcpsp_bench.model.errors import suggest
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.measures import Floats
from mrcpsp_bench.reports.comparison.result_group import ResultGroup
from mrcpsp_bench.sets.levels import design_levels


class Indicator(NamedTuple):
    """What a plot calls an indicator, and the factor of a design that sets it, if one does."""

    words: str
    factor: str = ""


# The columns of `describe`, and then the factors that only a design has.
INDICATORS = {
    "activities": Indicator("number of activities", "n"),
    "modes": Indicator("modes per activity", "modes"),
    "cnc": Indicator("arcs per activity"),
    "os": Indicator("order strength", "os"),
    "sp": Indicator("serial or parallel indicator"),
    "rf_renewable": Indicator("renewable resource factor", "rf"),
    "rs_renewable": Indicator("renewable resource strength", "rs"),
    "rc_renewable": Indicator("renewable resource constrainedness"),
    "rf_nonrenewable": Indicator("non-renewable resource factor", "budget_rf"),
    "rs_nonrenewable": Indicator("non-renewable resource strength", "budget_rs"),
    "critical_path": Indicator("length of the critical path"),
    "lower_bound": Indicator("lower bound on the makespan"),
    "nc": Indicator("network complexity", "nc"),
    "resources": Indicator("number of renewable resources", "resources"),
    "budgets": Indicator("number of non-renewable resources", "budgets"),
}
_INDICATOR_OF = {factor: name for name, (_, factor) in INDICATORS.items() if factor}
UNDEFINED = "undefined"
_MOST_CLASSES = 8
_OLDER_RELEASE = (
    "an older release made these runs, and stored no indicator but critical_path and "
    "lower_bound; run the comparison again"
)


class InstanceClass(NamedTuple):
    """The instances at a design's level, or those whose measure runs from `least` to `most`."""

    label: str
    least: float
    most: float
    basis: str  # "design" or "measured".
    members: NDArray[np.bool_]  # For each instance of the group, whether it belongs.


class Division(NamedTuple):
    """A group's instances, divided by one indicator."""

    indicator: str
    classes: list[InstanceClass]


def checked_indicators(given: Any) -> tuple[str, ...]:
    """Return the indicators that --by names. The names of `generate`'s options serve too."""
    texts = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise SettingError("by", f"must be an indicator in quotes, or a list of two, not {given!r}")
    names = [name.strip().lower().replace("-", "_") for text in texts for name in text.split(",")]
    indicators = tuple(dict.fromkeys(_INDICATOR_OF.get(name, name) for name in names if name))
    for name in indicators:
        if name not in INDICATORS:
            raise SettingError("by", f"there is no indicator '{name}'; {suggest(name, INDICATORS)}")
    if len(indicators) > 2:
        raise SettingError("by", f"give one indicator or two, not {len(indicators)}")
    return indicators


def divide_instances(
    runs: GroupedRuns, indicators: Sequence[str]
) -> dict[ResultGroup, list[Division]]:
    """Divide the instances of each group that has any, by each of the indicators."""
    divisions: dict[ResultGroup, list[Division]] = {}
    for group in (group for group in runs.groups if group.instances and indicators):
        levels, measures = zip(*_facts(runs, group), strict=True)
        divisions[group] = []
        for indicator in indicators:
            designed = np.array([own.get(INDICATORS[indicator].factor) for own in levels], float)
            measured = np.array([own.get(indicator) for own in measures], float)
            if np.isnan([designed, measured]).all() and max(map(len, measures)) == 2:
                raise SettingError("by", _OLDER_RELEASE)
            divisions[group].append(Division(indicator, list(_classes(designed, measured))))
    return divisions


def _facts(
    runs: GroupedRuns, group: ResultGroup
) -> Iterator[tuple[Levels, dict[str, float | None]]]:
    """Yield the design's levels and the columns of `describe` for each instance of a group.

    A solver may raise the lower bound, so the least bound of all runs is the instance's own.
    """
    bounds = np.full(len(group.instances), np.nan)
    np.fmin.at(bounds, group.instance, group.numbers("lower_bound"))
    one_per_instance = {result.instance: result for result in group.results}.values()
    for result, bound in zip(one_per_instance, bounds, strict=True):
        digests = runs.inputs.instances[result.instance].digest, result.content
        measures = {**result.indicators, "critical_path": result.critical_path}
        yield design_levels(result.instance, digests, measures), measures | {"lower_bound": bound}


def _classes(designed: Floats, measured: Floats) -> Iterator[InstanceClass]:
    """Yield a class per level, then the classes of the instances that have no level."""
    has_level = ~np.isnan(designed)
    digits = 2 if (designed[has_level] % 1).any() else 0
    for level in np.unique(designed[has_level]).tolist():
        label = f"{level:.{digits}f}" if round(level, 2) == level else str(level)
        yield InstanceClass(label, level, level, basis="design", members=designed == level)
    values = np.where(has_level, np.nan, measured.round(2))
    places = rounded_to_classes(values)
    digits = 2 if np.nansum(values % 1) else 0
    for place in np.unique(places[~np.isnan(places)]):
        least = float(values[places == place].min())
        most = float(values[places == place].max())
        label = " to ".join(dict.fromkeys(f"{end:.{digits}f}" for end in (least, most)))
        label = f"measured {label}" if has_level.any() else label
        yield InstanceClass(label, least, most, basis="measured", members=places == place)
    undefined = np.isnan(values) & ~has_level
    if undefined.any():
        yield InstanceClass(UNDEFINED, math.nan, math.nan, basis="measured", members=undefined)


def rounded_to_classes(values: Floats) -> Floats:
    """Round the values to multiples of the finest step that leaves at most eight of them.

    The steps are 0.05, 0.25, 1, 2, 5, 10, 20, 50 and so on. The usual levels of an indicator, such
    as 0.75, so lie in the middle of a class, with the values that scatter about them.
    """
    whole = (first * 10.0**power for power in count() for first in (1, 2, 5))
    roundings = (np.floor(values / step + 0.5) * step for step in chain((0.05, 0.25), whole))
    return next(own for own in roundings if len(np.unique(own[~np.isnan(own)])) <= _MOST_CLASSES)

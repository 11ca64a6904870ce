"""The plots of `compare`. The plot of results by budget is the only one with several budgets."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, NullLocator

from mrcpsp_bench.reports.comparison.curves import (
    SHOWN_SHARE,
    effort_to_start,
    mean_by_effort,
    profile_end,
    ratios_to_best,
    share_within,
)
from mrcpsp_bench.reports.comparison.disclosures import legend_label, legend_title
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.instance_classes import INDICATORS, Division
from mrcpsp_bench.reports.comparison.measures import SECONDS, Floats, Measure
from mrcpsp_bench.reports.comparison.result_group import ResultGroup
from mrcpsp_bench.reports.render.plot_style import (
    COLUMN_INCHES,
    Plot,
    legend_below,
    line_style,
    panels,
)
from mrcpsp_bench.reports.statistics import mean_interval

_Curves = Mapping[int, tuple[Floats | range, Floats]]  # The x and y of each solver's position.
_Lines = dict[int, Line2D]
_POINTS = 300
_ONE_PANEL = (COLUMN_INCHES, 2.4)
_CONVERGENCE = (
    "A curve shows the mean over each run's best schedule so far. A run counts as failed until it "
    "has a schedule."
)
_LATE_START = (
    f"A curve starts once {SHOWN_SHARE:.0%} of the solver's successful runs have a schedule."
)
_PROFILE = (
    "A curve shows the share of instances on which the solver's mean makespan is within the given "
    "factor of the best solver's (Dolan and Moré, 2002). Higher is better."
)


class ComparisonPlots:
    """The maker of the plots, each in the measure of its set.

    A plot that cannot show that measure is left out. `shortened` shortens the labels of a legend.
    """

    def __init__(
        self, runs: GroupedRuns, measures: Mapping[str, Measure], shortened: Callable[[str], str]
    ) -> None:
        self._runs = runs
        self._measures = measures
        self._shortened = shortened

    def all(self, divisions: Mapping[ResultGroup, Sequence[Division]]) -> Iterator[Plot]:
        """Yield the plots of --by, if it was given, and then the plots of each set."""
        for group in filter(self._has_values, divisions):
            for division in divisions[group]:
                yield Plot(
                    name=f"by {division.indicator} {self._file_name(group)}",
                    title=f"Results by {INDICATORS[division.indicator].words} on {group.where}",
                    caption=f"{self._direction(group)} The table has the size of each class.",
                    draw=partial(self._by_class, group, division),
                )
        for every in self._runs.sets.values():
            groups = list(filter(self._has_values, every))
            if groups:
                yield from self._of_set(groups)

    def _of_set(self, groups: Sequence[ResultGroup]) -> Iterator[Plot]:
        largest = groups[-1]
        measure = self._measures[largest.set]
        if len(groups) > 1:
            yield Plot(
                name=f"budgets {largest.set}",
                title=f"Results by search budget on {largest.set}",
                caption=f"{self._direction(largest)} Each search budget has runs of its own.",
                draw=partial(self._by_budget, groups),
            )
        if measure is not SECONDS and largest.solved.any():
            failed = set(largest.solvers_run) - set(_successful(largest))
            names = " or ".join(largest.solvers[at] for at in sorted(failed))
            yield Plot(
                name=f"convergence {self._file_name(largest)}",
                title=f"Convergence on {largest.where}",
                caption=f"{_CONVERGENCE} {_LATE_START}" if measure.is_gap else _CONVERGENCE,
                draw=partial(self._convergence, largest),
                remark=self._shortened(f"No run of {names} found a schedule.") if failed else "",
            )
        for group in () if measure.is_share else groups:
            what = "gaps" if measure.is_gap else "times"
            yield Plot(
                name=f"{what} {self._file_name(group)}",
                title=f"Distribution of {what} on {group.where}",
                caption="Higher is better. A curve that ends below 100 has failed runs.",
                draw=partial(self._distribution, group),
            )
            if measure.is_gap and len(group.solvers_run) >= 3:
                yield Plot(
                    name=f"profile {self._file_name(group)}",
                    title=f"Performance profile on {group.where}",
                    caption=_PROFILE,
                    draw=partial(self._profile, group),
                    remark=self._shortened(_beyond_profile(group)),
                )

    def _has_values(self, group: ResultGroup) -> bool:
        return bool(np.isfinite(group.values(self._measures[group.set])).any())

    def _words(self, group: ResultGroup) -> str:
        return self._measures[group.set].name

    def _direction(self, group: ResultGroup) -> str:
        return "Higher is better." if self._measures[group.set].is_share else "Lower is better."

    def _file_name(self, group: ResultGroup) -> str:
        has_several_budgets = len(self._runs.sets[group.set]) > 1
        budget = str(group.asked).replace(",", "") if has_several_budgets else ""
        return f"{group.set} {budget}"

    def _add_legend(self, figure: Figure, lines: _Lines, groups: Sequence[ResultGroup]) -> None:
        order = sorted(lines)
        labels = [legend_label(self._runs, groups, groups[0].solvers[at]) for at in order]
        handles = [lines[at] for at in order]
        title = legend_title(self._runs, groups[0].set)
        legend_below(figure, handles, list(map(self._shortened, labels)), title)

    def _by_class(self, group: ResultGroup, division: Division) -> Figure:
        values = group.scores(self._measures[group.set]).means
        means = np.array([_column_means(values[own.members]) for own in division.classes])
        ticks = [own.label.replace(" to ", " to\n") for own in division.classes]
        return self._by_category([group], ticks, INDICATORS[division.indicator].words, means)

    def _by_budget(self, groups: Sequence[ResultGroup]) -> Figure:
        measure = self._measures[groups[0].set]
        means = np.array([_column_means(group.scores(measure).means) for group in groups])
        ticks = [(str(group.asked) or "default").replace(" sch", "\nsch") for group in groups]
        ticks = [tick.replace(" or ", "\nor ") for tick in ticks]
        return self._by_category(groups, ticks, "", means)

    def _by_category(
        self, groups: Sequence[ResultGroup], ticks: list[str], label: str, means: Floats
    ) -> Figure:
        """Draw a line per solver through its column of `means`, which has a row per tick."""
        figure, (axes,) = panels(1, 1, _ONE_PANEL)
        places = range(len(ticks))
        curves = {at: (places, own) for at, own in enumerate(means.T) if np.isfinite(own).any()}
        lines = _draw_lines(axes, curves)
        crowded = len(ticks) * max(len(line) for tick in ticks for line in tick.split("\n")) > 44
        if crowded:  # Upright ticks have room for one line each, and make the figure higher.
            ticks = [tick.replace("\n", " ") for tick in ticks]
            figure.set_figheight(figure.get_figheight() + 0.05 * max(map(len, ticks)))
        axes.set_xticks(places, ticks, rotation=90 * crowded)
        axes.set(xlabel=label, xlim=(-0.3, len(ticks) - 0.7))
        axes.set_ylabel(f"mean {self._words(groups[0])}")
        if self._measures[groups[0].set].is_gap:
            _scale_gap_axis(axes, "y")
        self._add_legend(figure, lines, groups)
        return figure

    def _convergence(self, group: ResultGroup) -> Figure:
        measure = self._measures[group.set]
        spent = {effort: group.numbers(effort) for effort in ("schedules", "seconds")}
        efforts = [key for key, values in spent.items() if values[group.solved].max() > 0]
        efforts = efforts or ["seconds"]
        size = (COLUMN_INCHES, 0.3 + 1.6 * len(efforts))
        figure, axes = panels(len(efforts), 1, size, sharey=True)
        lines: _Lines = {}
        for panel, effort in zip(axes, efforts, strict=True):
            least = 1 if effort == "schedules" else 1e-5
            curves = {}
            for at in _successful(group):
                most = spent[effort][group.solver == at].max()
                if most > 0 or effort == "seconds":
                    # The rise of a share is what its plot is about, so nothing is cut off.
                    share = SHOWN_SHARE if measure.is_gap else 0
                    first = max(least, effort_to_start(group, at, effort, share))
                    grid = np.geomspace(first, max(1.2 * first, most), _POINTS)
                    curves[at] = grid, mean_by_effort(group, at, measure, effort=effort, grid=grid)
            lines |= _draw_lines(panel, curves, dense=True)
            panel.set(xscale="log", xlabel="CPU seconds" if effort == "seconds" else effort)
            panel.set_ylabel(f"mean {self._words(group)}")
            _set_effort_ticks(panel)
        if measure.is_gap:
            _scale_gap_axis(axes[0], "y", [panel.dataLim.intervaly for panel in axes])
        self._add_legend(figure, lines, [group])
        return figure

    def _distribution(self, group: ResultGroup) -> Figure:
        figure, (axes,) = panels(1, 1, _ONE_PANEL)
        measure = self._measures[group.set]
        values = group.values(measure)
        known = np.isfinite(values)
        found = values[known & group.solved]
        if measure.is_gap:
            low, high = found.min(initial=0.0), found.max(initial=1.0)
            grid = np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), _POINTS))
            grid = np.union1d(grid[:-1], [0, high])
        else:
            low = max(1e-6, values.min())
            high = max(1e-6, values.max())
            grid = np.geomspace(low / 1.1, 1.1 * high, _POINTS)
        values = np.where(group.solved, values, np.inf)
        curves = {
            at: (grid, share_within(values[known & (group.solver == at)], grid))
            for at in group.solvers_run
        }
        lines = _draw_lines(axes, curves, dense=True, drawstyle="steps-post")
        axes.set(xlabel=self._words(group), ylim=(-3, 103))
        if measure.is_gap:
            axes.set_ylabel("% of runs within that gap")
            _scale_gap_axis(axes, "x")
        else:
            axes.set(ylabel="% of runs within that time", xscale="log")
            _set_effort_ticks(axes)
        self._add_legend(figure, lines, [group])
        return figure

    def _profile(self, group: ResultGroup) -> Figure:
        figure, (axes,) = panels(1, 1, _ONE_PANEL)
        ratios = ratios_to_best(group)
        grid = np.linspace(1, profile_end(group, ratios), _POINTS)
        curves = {at: (grid, share_within(ratios[:, at], grid)) for at in group.solvers_run}
        lines = _draw_lines(axes, curves, dense=True, drawstyle="steps-post")
        axes.set(xlabel="makespan / the best solver's", ylabel="% of instances", ylim=(-3, 103))
        self._add_legend(figure, lines, [group])
        return figure


def _successful(group: ResultGroup) -> list[int]:
    """Return the positions of the solvers that found any schedule."""
    return [at for at in group.solvers_run if group.solved[group.solver == at].any()]


def _column_means(values: Floats) -> list[float]:
    """Return the mean of each column without its NaN, or NaN if it has nothing else."""
    return [mean_interval(column).value for column in values.T]


def _beyond_profile(group: ResultGroup) -> str:
    """Say how many instances of each solver lie beyond a profile's axis, and how far."""
    ratios = ratios_to_best(group)
    end = profile_end(group, ratios)
    counts = {group.solvers[at]: int((ratios[:, at] > end).sum()) for at in group.solvers_run}
    beyond = [f"{count} for {solver}" for solver, count in counts.items() if count]
    if not beyond:
        return ""
    listed = ", ".join(beyond) if len(beyond) <= 4 else f"up to {max(counts.values())} per solver"
    note = f"Instances beyond the axis: {listed}."
    complete = group.instance_means(1.0 * group.solved) == 1
    failures = int(((ratios > end) & ~complete).sum())
    if failures:
        note += f" In {failures} of these cases a run failed."
    most = ratios[complete].max(initial=1)
    if most > end:
        note += f" The {'other ratios' if failures else 'ratios'} reach {most:.2f}."
    return note


def _draw_lines(axes: Axes, curves: _Curves, dense: bool = False, **style: Any) -> _Lines:
    """Draw a line per solver. Dense curves get a few markers, staggered so that none is hidden."""
    lines = {}
    for number, (at, points) in enumerate(curves.items()):
        every = (0.02 + 0.25 * number / len(curves), 0.25) if dense else None
        (lines[at],) = axes.plot(*points, markevery=every, **line_style(at), **style)
    axes.grid()
    return lines


def _set_effort_ticks(axes: Axes) -> None:
    """Mark a logarithmic axis in plain numbers, and between its powers of ten if it has few."""
    low, high = axes.get_xlim()
    steps: Sequence[int] = range(1, 10)
    if high > 100 * low:
        steps = (1,)
    elif high > 4 * low:
        steps = (1, 2, 5)
    axes.xaxis.set_major_locator(LogLocator(subs=steps))
    short = EngFormatter(sep="")
    axes.xaxis.set_major_formatter(
        lambda at, _: short(at) if at >= 1000 else np.format_float_positional(at, 6, trim="-")
    )
    axes.xaxis.set_minor_locator(NullLocator())


def _scale_gap_axis(axes: Axes, which: str, spans: Any = None) -> None:
    """Make an axis of gaps logarithmic above 1%, if they span orders of magnitude."""
    axis = getattr(axes, f"{which}axis")
    spans = np.array(axis.get_data_interval() if spans is None else spans)
    spans = spans[np.isfinite(spans)]
    least, most = spans.min(), spans.max()
    if most > 10 * max(least, 1):
        getattr(axes, f"set_{which}scale")("symlog", linthresh=1, linscale=0.5)
        marks = (-100, -10, -1, 0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000)
        axis.set_ticks(marks, map(str, marks))
        axis.set_minor_locator(NullLocator())
        axes.set(**{f"{which}lim": (least - 0.1 - 0.2 * abs(least), 1.2 * most)})

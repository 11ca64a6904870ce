"""The plots of the commands `run` and `readings`."""

import math
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.paper.readings import by_reading, reading_name
from mrcpsp_bench.reports.paper.trial_data import (
    NET_WINS,
    RELATIONS,
    Trials,
    effort_range,
    interval_sign,
)
from mrcpsp_bench.reports.paper.verdict import VERDICTS, grid_axes
from mrcpsp_bench.reports.render.plot_style import (
    COLOURS,
    COLUMN_INCHES,
    Plot,
    legend_below,
    line_style,
    panels,
)
from mrcpsp_bench.store.results import FAIR_MATCH

# The fills show a lead of the GA, of STOCOM and of neither: dark, medium and light in greyscale.
_FILLS = {1: COLOURS[0], -1: COLOURS[1], 0: "#E8EAED"}
_MAX_HISTOGRAMS = 12


def run_plots(trials: Trials) -> list[Plot]:
    """Return the plots of `run`: a grid's map, outcome shares, effort, and makespan differences."""
    if not trials.cells:
        return []
    plots = []
    if trials.is_grid:
        title = "Where the GA finds shorter schedules"
        caption = f"Each figure is the {NET_WINS}. The colour is the verdict on the paper's claim."
        plots.append(Plot("map", title, caption, partial(_draw_map, trials)))
    caption = "The bars compare the GA's makespan with STOCOM's in each trial."
    plots.append(Plot("shares", "Outcomes by N", caption, partial(_draw_shares, trials)))
    title = "CPU time by N" if trials.timed else "Schedules built by N"
    caption = "Each mark is a mean, and its bar runs from the minimum to the maximum."
    plots.append(Plot("effort", title, caption, partial(_draw_effort, trials)))
    if len(trials.cells) <= _MAX_HISTOGRAMS:
        title = "Distribution of makespan differences"
        caption = "Left of 0 the GA wins. Its lead is small, because it stops once it is ahead."
        plots.append(Plot("differences", title, caption, partial(_draw_differences, trials)))
    return plots


def _draw_map(trials: Trials) -> Figure:
    sizes, complexities = grid_axes(trials.cells)
    figure, (axes,) = panels(1, 1, (COLUMN_INCHES, 0.6 + 0.27 * len(sizes)))
    for cell, wins in trials.wins.items():
        x = complexities.index(cell.c)
        y = sizes.index(cell.n)
        sign = interval_sign(wins)
        axes.add_patch(Rectangle((x - 0.47, y - 0.46), 0.94, 0.92, facecolor=_FILLS[sign]))
        colour = "white" if sign > 0 else "black"
        axes.text(x, y, f"{wins.value:z.0f}", ha="center", va="center_baseline", color=colour)
    axes.set_xticks(range(len(complexities)), [f"{c:g}" for c in complexities])
    axes.set_yticks(range(len(sizes)), map(str, sizes))
    axes.set(xlim=(-0.5, len(complexities) - 0.5), ylim=(len(sizes) - 0.5, -0.5))
    axes.set(xlabel="C, arcs per activity", ylabel="N, activities")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    legend_below(figure, [Patch(color=_FILLS[sign]) for sign in VERDICTS], [*VERDICTS.values()])
    return figure


def _draw_shares(trials: Trials) -> Figure:
    bars: list[tuple[float, str, Any]] = []
    for cell, rows in trials.cells.items():
        gap = 1.4 if trials.published_cells else 1
        place = bars[-1][0] + gap if bars else 0
        bars.append((place, trials.label(cell), [rows[name].mean() for name in RELATIONS]))
        if cell in trials.published_cells:
            bars.append((place + 1, "paper", published.shares(cell.n)))
    places, names, widths = zip(*bars, strict=True)
    figure, (axes,) = panels(1, 1, (COLUMN_INCHES, 0.75 + 0.16 * places[-1]))
    base = np.zeros(len(bars))
    handles = []
    for shares, sign in zip(np.array(widths).T, (1, 0, -1), strict=True):
        handles.append(axes.barh(places, shares, 0.88, left=base, color=_FILLS[sign]))
        texts = [f"{share:.0f}" if share >= 6 else "" for share in shares]
        colour = "white" if sign > 0 else "black"
        axes.bar_label(handles[-1], texts, label_type="center", color=colour, fontsize=7)
        base = base + shares
    axes.set_yticks(places, names)
    axes.set(xlabel="% of trials", xlim=(0, 100), ylim=(places[-1] + 0.7, -0.7))
    legend_below(figure, handles, [f"GA {relation}" for relation in RELATIONS])
    return figure


def _draw_effort(trials: Trials) -> Figure:
    counts = [len(cells) for cells in (trials.cells, trials.published_cells) if cells]
    size = (COLUMN_INCHES, sum(0.6 + 0.2 * count for count in counts))
    figure, axes = panels(len(counts), 1, size, height_ratios=counts)
    ours = list(map(effort_range, trials.cells.values()))
    handles = _draw_ranges(axes[0], list(map(trials.label, trials.cells)), ours)
    axes[0].set_xlabel(f"ours, {trials.unit}")
    if trials.published_cells:
        sizes = [cell.n for cell in trials.published_cells]
        _draw_ranges(axes[1], [f"N={n}" for n in sizes], [published.SECONDS[n] for n in sizes])
        axes[1].set_xlabel("published, seconds")
    legend_below(figure, handles, ["STOCOM", "GA"])
    return figure


def _draw_ranges(axes: Any, labels: list[str], ranges: Any) -> list[Any]:
    """Draw rows of Table 3 as means with bars from least to greatest. Return legend handles."""
    handles = []
    places = np.arange(len(labels))
    for at, (least, mean, most) in enumerate(np.array(ranges).T.reshape(2, 3, -1)):
        errors = np.abs([mean - least, most - mean])
        style = line_style(at) | {"linestyle": "none", "capsize": 1.5}
        handles.append(axes.errorbar(mean, places + 0.36 * at - 0.18, xerr=errors, **style))
    axes.set_yticks(places, labels)
    axes.set(xlim=(0, None), ylim=(len(labels) - 0.4, -0.6))
    axes.grid(axis="x")
    return handles


def _draw_differences(trials: Trials) -> Figure:
    columns = min(2, len(trials.cells))
    lines = math.ceil(len(trials.cells) / columns)
    figure, axes = panels(lines, columns, (COLUMN_INCHES, 0.6 + 0.9 * lines), sharex=True)
    width = max(1, int(np.ptp(trials.rows.difference)) // 40)
    for panel, (cell, rows) in zip(axes, trials.cells.items(), strict=False):
        binned = np.sign(rows.difference) * -(-np.abs(rows.difference) // width) * width
        values, counts = np.unique(binned, return_counts=True)
        colours = [_FILLS[-np.sign(value)] if value else "#9AA0A6" for value in values]
        panel.bar(values, 100 * counts / len(rows), 0.9 * width, color=colours)
        panel.set_title(trials.label(cell))
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    for panel in axes[len(trials.cells) :]:
        panel.set_visible(False)
    figure.supxlabel("GA's makespan minus STOCOM's")
    figure.supylabel("% of trials")
    return figure


def readings_plots(trials: Trials) -> list[Plot]:
    """Return the plot of `readings`, which shows the GA's wins minus losses under each reading."""
    caption = (
        "Above 0 the GA wins more trials than STOCOM. The legend gives STOCOM's variant, STOCOM's "
        "scheme and the GA's elite."
    )
    title = "The GA's lead under each reading"
    draw = partial(_draw_net_wins, trials)
    return [Plot("readings", title, caption, draw)] if trials.cells else []


def _draw_net_wins(trials: Trials) -> Figure:
    figure, axes = panels(2, 1, (COLUMN_INCHES, 3.8), sharex=True)
    lines: dict[str, Any] = {}
    place = {cell: at for at, cell in enumerate(trials.cells)}
    for (terms, variant, scheme, elite), cells in by_reading(trials).items():
        wins = [(rows.shorter - rows.longer).mean() for rows in cells.values()]
        readings = list(product(("serial", "parallel"), (1, 2), ("copies", "top")))
        style = line_style(readings.index((scheme, int(variant), elite)))
        panel = axes[1 if terms == FAIR_MATCH else 0]
        places = [place[cell] for cell in cells]
        (lines[reading_name(variant, scheme, elite)],) = panel.plot(places, wins, **style)
    if trials.published_cells:
        wins = [published.net_wins(cell.n) for cell in trials.published_cells]
        places = [place[cell] for cell in trials.published_cells]
        (lines["published"],) = axes[0].plot(places, wins, "k*", ms=8)
    for panel, title in zip(axes, ("The paper's terms", "Equal schedule budgets"), strict=True):
        panel.axhline(0, color="black", linewidth=0.6)
        panel.set(title=title, ylim=(-108, 108))
    rotation = 90 if len(place) > 6 or trials.is_grid else 0
    axes[1].set_xticks(range(len(place)), map(trials.label, place), rotation=rotation)
    figure.supylabel(NET_WINS)
    legend_below(figure, list(lines.values()), list(lines))
    return figure

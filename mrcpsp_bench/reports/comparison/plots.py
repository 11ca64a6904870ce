"""The plots of `compare`: convergence, and the distribution of gaps."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from mrcpsp_bench.reports.comparison.run_data import Runs, percent_above, yardstick
from mrcpsp_bench.reports.plot_style import COLOURS, Plot, legend_above, panels

_EFFORTS = ("schedules", "seconds")  # In the order of a trace's columns.


def comparison_plots(runs: Runs) -> Iterator[Plot]:
    """Both plots for each set."""
    for name, frame in runs.sets.items():
        if not frame.empty:
            yield _convergence(runs, name, frame)
            yield _distribution(runs, name, frame)


def _style(at: int) -> dict[str, Any]:
    dashes = ("-", "--", "-.", ":")[at // len(COLOURS) % 4]
    return {"color": COLOURS[at % len(COLOURS)], "linestyle": dashes}


def _add_legend(figure: Any, runs: Runs) -> None:
    handles = [Line2D([], [], **_style(at)) for at in range(len(runs.solvers))]
    legend_above(figure, handles, runs.solvers)


def mean_gap_by_effort(runs: Runs, own: pd.DataFrame, base: Any, column: int, grid: Any) -> Any:
    """The mean gap of some runs at each effort; a run is charged until it has a schedule."""
    total = np.zeros(len(grid))
    for at, solved, penalty in zip(own.index, own.solved, own.penalty, strict=True):
        trace = runs.records[at].trace if solved else []
        makespans = np.array([penalty, *(step[2] for step in trace)])
        reached = np.searchsorted([step[column] for step in trace], grid, side="right")
        total += percent_above(makespans[reached], base[at])
    return total / len(own)


def _convergence(runs: Runs, name: str, frame: pd.DataFrame) -> Plot:
    base, called = yardstick(frame)
    efforts = [effort for effort in _EFFORTS if frame[effort].max() > 0] or ["seconds"]
    figure, axes = panels(1, len(efforts), (10, 4), sharey=True)
    for panel, effort in zip(axes, efforts, strict=True):
        least = 1 if effort == "schedules" else 1e-4
        for at, solver in enumerate(runs.solvers):
            own = frame[frame.solver == solver]
            if own[effort].max() > 0:
                grid = np.geomspace(least, max(least, own[effort].max()), 200)
                gaps = mean_gap_by_effort(runs, own, base, _EFFORTS.index(effort), grid)
                panel.plot(grid, gaps, marker="o", markevery=[-1], **_style(at))
        panel.set(xscale="log", xlabel="CPU seconds" if effort == "seconds" else effort)
        panel.grid(alpha=0.3)
    _gap_axis(axes[0], "y", f"mean % above {called}")
    _add_legend(figure, runs)
    caption = "Each run's best so far. Until a run has a schedule, it is charged as a failure."
    return Plot(f"Convergence on {name}", caption, figure)


def _distribution(runs: Runs, name: str, frame: pd.DataFrame) -> Plot:
    base, called = yardstick(frame)
    figure, (axes,) = panels(1, 1, (10, 3.8))
    gaps = percent_above(frame.makespan, base)[frame.solved]
    low, high = min(0.0, gaps.min()), max(1.0, gaps.max())
    for at, solver in enumerate(runs.solvers):
        own = np.sort(gaps[frame.solver == solver])
        shares = 100 * np.arange(len(own) + 1) / (frame.solver == solver).sum()
        axes.step([low, *own, high], [*shares, shares[-1]], where="post", **_style(at))
    axes.set(ylabel="% of runs within that gap", ylim=(-2, 102))
    axes.grid(alpha=0.3)
    _gap_axis(axes, "x", f"% above {called}")
    _add_legend(figure, runs)
    caption = "Higher is better. A curve that ends below 100 has runs without a schedule."
    return Plot(f"Distribution of gaps on {name}", caption, figure)


def _gap_axis(axes: Any, which: str, label: str) -> None:
    """Linear up to 1% and logarithmic beyond, since gaps span orders of magnitude."""
    getattr(axes, f"set_{which}scale")("symlog", linthresh=1, linscale=0.5)
    axis = getattr(axes, f"{which}axis")
    least, most = axis.get_data_interval()
    marks = (-100, -10, -1, 0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000)
    axis.set_ticks(marks, map(str, marks))
    limits = (min(0, 1.1 * least) - 0.1, max(1, 1.2 * most))
    axes.set(**{f"{which}label": label, f"{which}lim": limits})

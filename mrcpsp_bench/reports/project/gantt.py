"""A schedule as a picture: the activities, the load of each renewable, and the budgets."""

from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from mrcpsp_bench.formats.text.output import replace_binary_file
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.schedule import Schedule
from mrcpsp_bench.reports.project.critical import (
    Hold,
    Span,
    critical_activities,
    load_steps,
    spans_of,
)
from mrcpsp_bench.reports.render.plot_style import COLOURS, literal, panels, save

_ROW_INCHES = 0.17
_MOST_LABELS = 300  # Beyond this the rows get thinner, and only some are named.
_LONGEST_NAME = 40
_LIMIT = COLOURS[5]
_INK = "#222A31"


class _Look(NamedTuple):
    """Dark, hatched and pale, so that the three kinds stay apart in grey."""

    label: str
    face: str
    edge: str
    hatch: str = ""


_BY_PRECEDENCE = _Look("critical: a successor or the end waits for it", "#0B4F80", _INK)
_BY_RESOURCE = _Look("critical: another waits for its resource", COLOURS[1], _INK, "/////")
_OTHER = _Look("not critical", "#E6E9EC", "#8A949E")


def draw_gantt(instance: Instance, schedule: Schedule, title: str, path: Path) -> None:
    """Write the picture of a valid schedule, in the format that the path's suffix names."""
    figure = gantt_figure(instance, schedule, title)
    replace_binary_file(path, lambda file: save(figure, file, path.suffix[1:].lower()))


def gantt_figure(instance: Instance, schedule: Schedule, title: str) -> Figure:
    """The figure, which grows with the activities so that each keeps a readable row."""
    bars = spans_of(instance, schedule)
    capacities, budgets = instance.capacities, instance.budgets
    heights = [max(1.5, _ROW_INCHES * min(len(bars), _MOST_LABELS)), *[0.9] * len(capacities)]
    heights += [0.15 + 0.3 * len(budgets)] * bool(budgets)
    size = (11, sum(heights) + 1.2 + 0.3 * len(heights))
    figure, axes = panels(len(heights), 1, size, height_ratios=heights)
    end = max(1, *(bar.finish for bar in bars))
    _activities(axes[0], instance, bars, end)
    for panel, (k, capacity) in zip(axes[1:], capacities.items(), strict=False):
        _load(panel, bars, k, capacity, _shortened(instance.resources[k].name))
    for panel in axes[: 1 + len(capacities)]:
        panel.set_xlim(-0.01 * end, 1.01 * end)
        panel.xaxis.set_major_locator(MaxNLocator(12, integer=True, steps=[1, 2, 5, 10]))
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        panel.grid(axis="x", alpha=0.3)
    axes[len(capacities)].set_xlabel("time")
    if budgets:
        _budgets(axes[-1], instance, bars)
    figure.suptitle(literal(title), wrap=True)
    return figure


def _shortened(name: object) -> str:
    text = " ".join(str(name).split())
    return literal(text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 3] + "...")


def _activities(axes: Any, instance: Instance, bars: list[Span], end: int) -> None:
    holds = critical_activities(instance, bars)
    rows = {at: row for row, at in enumerate(sorted(range(len(bars)), key=lambda a: bars[a][:2]))}
    every = -(-len(bars) // _MOST_LABELS)
    handles = []
    for look in (_BY_PRECEDENCE, _BY_RESOURCE, _OTHER):
        chosen = [(*bars[at][:2], row) for at, row in rows.items() if _look(holds.get(at)) is look]
        boxes = [[(s, y - 0.4), (f, y - 0.4), (f, y + 0.4), (s, y + 0.4)] for s, f, y in chosen]
        style: Any = {"facecolor": look.face, "edgecolor": look.edge, "linewidth": 0.5}
        if every == 1:
            style["hatch"] = look.hatch
            instants = [(start, row) for start, finish, row in chosen if start == finish]
            axes.scatter(
                [x for x, _ in instants], [y for _, y in instants], 16, marker="D", **style
            )
        elif look is not _OTHER:  # A row is now thinner than its outline.
            style |= {"edgecolor": look.face, "linewidth": 1.5, "zorder": 2}
        axes.add_collection(PolyCollection(boxes, **style))
        handles += [Patch(label=look.label, **style)] * bool(chosen)
    if every == 1:
        _links(axes, bars, rows, holds)
        for at, row in rows.items():
            _label(axes, bars[at], row, end, _caption(instance, at, bars[at], holds.get(at)))
    names = [_shortened(instance.activities[at].id) for at in list(rows)[::every]]
    axes.set_yticks(range(0, len(bars), every), names, fontsize=7.5)
    for name, at in zip(axes.get_yticklabels(), list(rows)[::every], strict=True):
        name.set_fontweight("bold" if at in holds else "normal")
    axes.set(ylim=(len(bars) - 0.3, -0.7), ylabel="activity")
    spot = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 3}
    axes.legend(handles=handles, frameon=False, fontsize=8, borderaxespad=0, **spot)


def _look(hold: Hold | None) -> _Look:
    return _OTHER if hold is None else _BY_PRECEDENCE if hold.resource is None else _BY_RESOURCE


def _links(axes: Any, bars: list[Span], rows: dict[int, int], holds: dict[int, Hold]) -> None:
    """A line from the finish of each critical activity down to one that waits for it."""
    lines = [
        [(bars[at].finish, rows[at]), (bars[at].finish, rows[waiting])]
        for at, (waiting, _) in holds.items()
        if waiting is not None
    ]
    axes.add_collection(LineCollection(lines, colors=_INK, linewidths=0.7, zorder=0.9))


def _caption(instance: Instance, at: int, bar: Span, hold: Hold | None) -> str:
    name = instance.activities[at].id
    parts = [name] * isinstance(name, int)  # In a tall chart, the axis is far away.
    parts.append(instance.mode_names.get((name, bar.mode.id), f"mode {bar.mode.id}"))
    if hold and hold.resource is not None:
        parts.append(f"frees {instance.resources[hold.resource].name}")
    return ", ".join(map(_shortened, parts))


def _label(axes: Any, bar: Span, row: int, end: int, text: str) -> None:
    """Beside the bar, on the side that has room, or else inside it."""
    after, inside = bar.finish < 0.8 * end, bar.finish >= 0.8 * end and bar.start < 0.2 * end
    style: Any = {"textcoords": "offset points", "va": "center", "fontsize": 7, "in_layout": False}
    style |= {"xytext": (5, 0)} if after or inside else {"xytext": (-5, 0), "ha": "right"}
    style["bbox"] = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.3}
    axes.annotate(text, (bar.finish if after else bar.start, row), **style)


def _load(axes: Any, bars: list[Span], k: int, capacity: int, name: str) -> None:
    times, loads = zip(*load_steps(bars, k).items(), strict=True)
    axes.fill_between(times, loads, step="post", color=COLOURS[0], alpha=0.55, linewidth=0)
    axes.axhline(capacity, color=_LIMIT, linestyle="--", linewidth=1)
    axes.set_title(f"{name}: load against a capacity of {capacity:,}", loc="left", fontsize=9)
    axes.set_ylim(0, 1.12 * max(1, capacity))
    axes.set_yticks([0, capacity], ["0", f"{capacity:,}"], fontsize=8)


def _budgets(axes: Any, instance: Instance, bars: list[Span]) -> None:
    for row, (k, budget) in enumerate(instance.budgets.items()):
        used = sum(bar.mode.demands[k] for bar in bars)
        axes.barh(row, 100, 0.7, color="#E6E9EC")
        axes.barh(row, 100 * used / max(1, budget), 0.7, color="#7FD0B5")
        axes.text(1, row, f"{used:,} used of {budget:,}", va="center", fontsize=8)
    names = [_shortened(instance.resources[k].name) for k in instance.budgets]
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.axvline(100, color=_LIMIT, linestyle="--", linewidth=1)
    axes.set(xlim=(0, 101), ylim=(len(names) - 0.5, -0.5), xlabel="% of the budget")

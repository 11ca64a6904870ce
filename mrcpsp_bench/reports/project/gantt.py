"""Draw a schedule as a Gantt chart, above the use of each resource."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from mrcpsp_bench.formats.text.output import replace_binary_file
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.schedule import Schedule
from mrcpsp_bench.reports.project import critical
from mrcpsp_bench.reports.project.critical import Reason, Span
from mrcpsp_bench.reports.render.plot_style import COLOURS, escape_formulas, panels, save

_ROW_INCHES = 0.17
_MAX_LABELS = 300  # Beyond this the rows get thinner, and only some are named.
_LONGEST_NAME = 40
_LIMIT_COLOUR = COLOURS[5]
_OUTLINE = "#222A31"


class _BarStyle(NamedTuple):
    """The legend label and colours of one kind of bar. The kinds differ in greyscale too."""

    label: str
    face: str
    edge: str
    hatch: str = ""


_BY_PRECEDENCE = _BarStyle("critical: delays a successor or ends the project", "#0B4F80", _OUTLINE)
_BY_RESOURCE = _BarStyle(
    "critical: holds a resource that another waits for", COLOURS[1], _OUTLINE, "/////"
)
_NOT_CRITICAL = _BarStyle("not critical", "#E6E9EC", "#8A949E")


def draw_gantt(instance: Instance, schedule: Schedule, title: str, path: Path) -> None:
    """Write the chart of a valid schedule, in the format that the path's suffix names."""
    figure = gantt_figure(instance, schedule, title)
    replace_binary_file(path, lambda file: save(figure, file, path.suffix[1:].lower()))


def gantt_figure(instance: Instance, schedule: Schedule, title: str) -> Figure:
    """Return the chart as a figure, whose height grows so that each activity has a readable row."""
    spans = critical.spans_of(instance, schedule)
    capacities = instance.capacities
    budgets = instance.budgets
    heights = [max(1.5, _ROW_INCHES * min(len(spans), _MAX_LABELS)), *[0.9] * len(capacities)]
    if budgets:
        heights.append(0.15 + 0.3 * len(budgets))
    size = (11, sum(heights) + 1.2 + 0.3 * len(heights))
    figure, axes = panels(len(heights), 1, size, height_ratios=heights)
    end = max(1, *(span.finish for span in spans))
    _draw_activities(axes[0], instance, spans, end)
    for panel, (k, capacity) in zip(axes[1:], capacities.items(), strict=False):
        name = _shortened(instance.resources[k].name)
        _draw_load(panel, spans, k, capacity=capacity, name=name)
    for panel in axes[: 1 + len(capacities)]:
        panel.set_xlim(-0.01 * end, 1.01 * end)
        panel.xaxis.set_major_locator(MaxNLocator(12, integer=True, steps=[1, 2, 5, 10]))
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        panel.grid(axis="x", alpha=0.3)
    axes[len(capacities)].set_xlabel("time")
    if budgets:
        _draw_budgets(axes[-1], instance, spans)
    figure.suptitle(escape_formulas(title), wrap=True)
    return figure


def _shortened(name: object) -> str:
    text = " ".join(str(name).split())
    return escape_formulas(text[: _LONGEST_NAME - 3] + "..." if text[_LONGEST_NAME:] else text)


def _draw_activities(axes: Any, instance: Instance, spans: list[Span], end: int) -> None:
    reasons = critical.critical_activities(instance, spans)
    order = sorted(range(len(spans)), key=lambda at: (spans[at].start, spans[at].finish))
    rows = {at: row for row, at in enumerate(order)}
    label_step = math.ceil(len(spans) / _MAX_LABELS)
    kinds = dict.fromkeys(order, _NOT_CRITICAL)
    kinds |= {at: _BY_PRECEDENCE if k is None else _BY_RESOURCE for at, (_, k) in reasons.items()}
    handles = []
    for kind in (_BY_PRECEDENCE, _BY_RESOURCE, _NOT_CRITICAL):
        chosen = [(*spans[at][:2], rows[at]) for at in order if kinds[at] is kind]
        boxes = [[(s, y - 0.4), (f, y - 0.4), (f, y + 0.4), (s, y + 0.4)] for s, f, y in chosen]
        style: Any = {"facecolor": kind.face, "edgecolor": kind.edge, "linewidth": 0.5}
        if label_step == 1:
            style["hatch"] = kind.hatch
            points = [(start, row) for start, finish, row in chosen if start == finish]
            axes.scatter([x for x, _ in points], [y for _, y in points], 16, marker="D", **style)
        elif kind is not _NOT_CRITICAL:  # A row is now thinner than its outline.
            style |= {"edgecolor": kind.face, "linewidth": 1.5, "zorder": 2}
        axes.add_collection(PolyCollection(boxes, **style))
        if chosen:
            handles.append(Patch(label=kind.label, **style))
    if label_step == 1:
        # A line joins the finish of each critical activity to the activity that waits for it.
        waits = [(spans[at].finish, at, to) for at, (to, _) in reasons.items() if to is not None]
        lines = [[(time, rows[at]), (time, rows[to])] for time, at, to in waits]
        axes.add_collection(LineCollection(lines, colors=_OUTLINE, linewidths=0.7, zorder=0.9))
        for at, row in rows.items():
            text = _label_text(instance, at, spans[at], reasons.get(at))
            _draw_label(axes, spans[at], row=row, end=end, text=text)
    ids = [instance.activities[at].id for at in order[::label_step]]
    named = instance.activity_names
    names = [_shortened(f"{i}: {named[i]}" if i in named else i) for i in ids]
    axes.set_yticks(range(0, len(spans), label_step), names, fontsize=7.5)
    for name, at in zip(axes.get_yticklabels(), order[::label_step], strict=True):
        name.set_fontweight("bold" if at in reasons else "normal")
    axes.set(ylim=(len(spans) - 0.3, -0.7), ylabel="activity")
    placement = {"loc": "lower right", "bbox_to_anchor": (1, 1), "ncols": 3}
    axes.legend(handles=handles, frameon=False, fontsize=8, borderaxespad=0, **placement)


def _label_text(instance: Instance, at: int, span: Span, reason: Reason | None) -> str:
    name = instance.activities[at].id
    parts: list[object] = [name] if isinstance(name, int) else []  # The axis may be far away.
    if len(instance.activities[at].modes) > 1 or (name, span.mode.id) in instance.mode_names:
        parts.append(instance.mode_names.get((name, span.mode.id), f"mode {span.mode.id}"))
    if reason and reason.resource is not None:
        parts.append(f"frees {instance.resources[reason.resource].name}")
    return ", ".join(map(_shortened, parts))


def _draw_label(axes: Any, span: Span, row: int, end: int, text: str) -> None:
    """Write a bar's label beside it, on the side that has room, or else inside it."""
    after = span.finish < 0.8 * end
    inside = span.start < 0.2 * end
    style: Any = {"textcoords": "offset points", "va": "center", "fontsize": 7, "in_layout": False}
    style |= {"xytext": (5, 0)} if after or inside else {"xytext": (-5, 0), "ha": "right"}
    style["bbox"] = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 0.3}
    axes.annotate(text, (span.finish if after else span.start, row), **style)


def _draw_load(axes: Any, spans: list[Span], k: int, capacity: int, name: str) -> None:
    times, loads = zip(*critical.load_steps(spans, k).items(), strict=True)
    axes.fill_between(times, loads, step="post", color=COLOURS[0], alpha=0.55, linewidth=0)
    axes.axhline(capacity, color=_LIMIT_COLOUR, linestyle="--", linewidth=1)
    axes.set_title(f"{name}: load against a capacity of {capacity:,}", loc="left", fontsize=9)
    axes.set_ylim(0, 1.12 * max(1, capacity))
    axes.set_yticks([0, capacity], ["0", f"{capacity:,}"], fontsize=8)


def _draw_budgets(axes: Any, instance: Instance, spans: list[Span]) -> None:
    for row, (k, budget) in enumerate(instance.budgets.items()):
        used = sum(span.mode.demands[k] for span in spans)
        axes.barh(row, 100, 0.7, color="#E6E9EC")
        axes.barh(row, 100 * used / max(1, budget), 0.7, color="#7FD0B5")
        axes.text(1, row, f"{used:,} used of {budget:,}", va="center", fontsize=8)
    names = [_shortened(instance.resources[k].name) for k in instance.budgets]
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.axvline(100, color=_LIMIT_COLOUR, linestyle="--", linewidth=1)
    axes.set(
        xlim=(0, 101), ylim=(len(names) - 0.5, -0.5), xlabel="% of the limit for the whole project"
    )

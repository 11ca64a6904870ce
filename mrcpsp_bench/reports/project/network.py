"""Draw an instance's network in layers, with its critical path marked."""

import textwrap
import warnings
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any

from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch
from matplotlib.path import Path as Curve
from matplotlib.textpath import text_to_path

from mrcpsp_bench.formats.text.output import replace_binary_file
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.phrases import counted
from mrcpsp_bench.model.precedence import Arcs, drop_redundant, invert, longest_paths
from mrcpsp_bench.reports.project.layers import Arc, Layout, lay_out
from mrcpsp_bench.reports.render.plot_style import escape_formulas, save

MAX_DRAWN_ACTIVITIES = 200
MAX_DRAWN_ARCS = 1000

_CRITICAL = "#0B4F80"
_ARC = "#77828C"
_FACE = "#EEF1F4"
_TEXT = "#222A31"
_NAME_POINTS = 9
_LETTERS_PER_LINE = 16
# These lengths are in inches, as the axes' own units are.
_LINE = 0.14
_MARGIN = 0.15
_HEADING = 0.8
_LEAST_WIDTH = 6.0
_LEAST_GAP = 0.28
_WIDEST_GAP = 3.0

_Point = tuple[float, float]


def draw_network(instance: Instance, title: str, path: Path) -> None:
    """Write the picture of a network, in the format that the path's suffix names."""
    try:
        figure = network_figure(instance, title)
    except InputError as error:
        raise InputError(f"{title}: {error}") from None
    replace_binary_file(path, lambda file: save(figure, file, path.suffix[1:].lower()))


def network_figure(instance: Instance, title: str) -> Figure:
    """Return the network as a figure, whose size grows so that the text keeps its size."""
    predecessors = _arcs_to_draw(instance)
    activities = [instance.activities[at] for at in instance.order]
    durations = [min(mode.duration for mode in activity.modes) for activity in activities]
    length, critical, critical_arcs = critical_path(predecessors, durations)
    layout = lay_out(predecessors, critical_arcs)
    names = [_name_lines(a.id, instance.activity_names.get(a.id)) for a in activities]
    texts = [*(line for lines in names for line in lines), *(f"{d:,}" for d in durations)]
    box_width = max(0.3, 0.1 + max(map(_inches, set(texts))))
    box_height = _LINE * (1 + max(map(len, names))) + 0.04
    box = (box_width, box_height)
    centres = _centres(layout, box)
    figure, axes = _canvas(centres, box)
    for is_critical in (False, True):
        routes = [r for arc, r in layout.routes.items() if (arc in critical_arcs) == is_critical]
        _draw_arcs(axes, routes, centres, reach=box[0] / 2, is_critical=is_critical)
    for node, (lines, duration) in enumerate(zip(names, durations, strict=True)):
        _draw_activity(
            axes, centres[node], box, lines=lines, duration=duration, is_critical=node in critical
        )
    redundant = sum(map(len, instance.predecessors)) - len(layout.routes)
    _draw_heading(figure, title, length, redundant)
    return figure


def _arcs_to_draw(instance: Instance) -> Arcs:
    """Return the predecessors without redundant arcs, numbered in topological order."""

    def check(count: int, what: str, limit: int) -> None:
        if count > limit:
            cause = f"it has {count:,} {what}, and the limit is {limit:,}"
            raise InputError(f"the network is too large to draw: {cause}")

    check(len(instance.activities), "activities", MAX_DRAWN_ACTIVITIES)
    rank = {at: node for node, at in enumerate(instance.order)}
    every = tuple(tuple(rank[p] for p in instance.predecessors[at]) for at in instance.order)
    needed = drop_redundant(every)
    check(sum(map(len, needed)), "arcs that are not redundant", MAX_DRAWN_ARCS)
    return needed


def critical_path(predecessors: Arcs, durations: list[int]) -> tuple[int, set[int], set[Arc]]:
    """Return the length of the longest path, and the nodes and arcs of all paths that long."""
    nodes = range(len(durations))
    up_to = longest_paths(nodes, predecessors, durations)
    onward = longest_paths(nodes[::-1], invert(predecessors), durations)
    length = max(up_to)
    critical = {node for node in nodes if up_to[node] + onward[node] - durations[node] == length}
    arcs = {(p, n) for n in critical for p in predecessors[n] if up_to[p] + onward[n] == length}
    return length, critical, arcs


def _name_lines(activity: object, name: str | None) -> list[str]:
    text = f"{activity}: {name}" if name else str(activity)
    lines = textwrap.wrap(text, _LETTERS_PER_LINE)
    return [*lines[:2], lines[2][: _LETTERS_PER_LINE - 3] + "..."] if lines[3:] else lines or [""]


def _inches(text: str) -> float:
    font = FontProperties(size=_NAME_POINTS, weight="bold")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 72


def _centres(layout: Layout, box: _Point) -> list[_Point]:
    """Place the nodes. Steep arcs are hard to follow, so their layers stand further apart."""
    ys = [-height * (box[1] + _MARGIN) for height in layout.height]
    gaps = [_LEAST_GAP] * max(layout.layer)
    for one, other in (step for route in layout.routes.values() for step in pairwise(route)):
        wanted = min(_WIDEST_GAP, 0.4 * abs(ys[one] - ys[other]))
        gaps[layout.layer[one]] = max(gaps[layout.layer[one]], wanted)
    xs = list(accumulate((box[0] + gap for gap in gaps), initial=0.0))
    return [(xs[layer], y) for layer, y in zip(layout.layer, ys, strict=True)]


def _canvas(centres: list[_Point], box: _Point) -> tuple[Figure, Any]:
    """Return a figure that holds all boxes and a heading, and its axes, which count in inches."""
    xs, ys = zip(*centres, strict=True)
    width = max(_LEAST_WIDTH, max(xs) + box[0] + 2 * _MARGIN)
    bottom = min(ys) - box[1] / 2 - _MARGIN
    top = max(ys) + box[1] / 2 + _HEADING
    figure = Figure(figsize=(width, top - bottom))
    figure.set_layout_engine("none")  # The user's own settings might choose one.
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set(xlim=((max(xs) - width) / 2, (max(xs) + width) / 2), ylim=(bottom, top))
    axes.set_axis_off()
    return figure, axes


def _draw_arcs(
    axes: Any, routes: list[list[int]], centres: list[_Point], reach: float, is_critical: bool
) -> None:
    """Draw arcs that run level through each layer, so that none passes behind a box."""
    colour = _CRITICAL if is_critical else _ARC
    tip = 0.06
    heads = {route[-1] for route in routes}
    curves = []
    for one, other in sorted({step for route in routes for step in pairwise(route)}):
        (x0, y0), (x1, y1) = centres[one], centres[other]
        start = x0 + reach
        end = x1 - reach - tip
        bend = 0.35 * (end - start)
        points = [(x0, y0), (start, y0), (start + bend, y0), (end - bend, y1), (end, y1)]
        points.append((end, y1) if other in heads else (x1, y1))
        curves.append(
            Curve(points, [Curve.MOVETO, Curve.LINETO, *[Curve.CURVE4] * 3, Curve.LINETO])
        )
    style: Any = {"linewidths": 2.0 if is_critical else 0.7, "zorder": 1 + is_critical}
    lines = PathCollection(curves, facecolors="none", edgecolors=colour, **style)
    axes.add_collection(lines, autolim=False)
    for x, y in (centres[head] for head in sorted(heads)):
        back = x - reach - 1.2 * tip
        corners = [x - reach, back, back], [y, y + 0.55 * tip, y - 0.55 * tip]
        axes.fill(*corners, color=colour, linewidth=0, zorder=style["zorder"])


def _draw_activity(
    axes: Any, centre: _Point, box: _Point, lines: list[str], duration: int, is_critical: bool
) -> None:
    x, y = centre
    width, height = box
    face, edge, ink = (_CRITICAL, _CRITICAL, "white") if is_critical else (_FACE, _ARC, _TEXT)
    corner = (x - width / 2, y - height / 2)
    shape = "round,pad=0,rounding_size=0.05"
    style: Any = {"facecolor": face, "edgecolor": edge, "linewidth": 0.7, "zorder": 3}
    axes.add_artist(FancyBboxPatch(corner, width, height, shape, **style))
    text: Any = {"ha": "center", "va": "center", "color": ink, "zorder": 4}
    name = escape_formulas("\n".join(lines))
    axes.text(x, y + 0.4 * _LINE, name, size=_NAME_POINTS, weight="bold", linespacing=1.05, **text)
    axes.text(x, y - height / 2 + 0.5 * _LINE, f"{duration:,}", size=7, **text)


def _draw_heading(figure: Figure, title: str, length: int, redundant: int) -> None:
    inch = 1 / figure.get_figheight()
    figure.suptitle(escape_formulas(title), y=1 - 0.08 * inch, size=11)
    notes = ["Each box shows an activity above its shortest duration."]
    if redundant:
        notes.append(f"{counted(redundant, 'redundant arc is', 'redundant arcs are')} left out.")
    figure.text(0.5, 1 - 0.57 * inch, " ".join(notes), ha="center", va="center", size=8)
    label = f"critical path of length {length:,}, in the shortest modes and without resources"
    line = Line2D([], [], color=_CRITICAL, linewidth=2, marker="s", label=label)
    place: Any = {"loc": "center", "bbox_to_anchor": (0.5, 1 - 0.4 * inch)}
    figure.legend(handles=[line], frameon=False, fontsize=8, **place)

"""The style that all plots share. A report's plots fit a journal's column and read in greyscale."""

import math
import re
import textwrap
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

# The palette of Okabe and Ito, whose colours stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#555555")
COLUMN_INCHES = 3.4
_LINE_COLOURS = (*COLOURS[:6], "#000000")  # Yellow would vanish in grey.
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^DvPX*<>hp"
_LETTERS_PER_LINE = 48
_LETTERS_PER_TITLE_LINE = 58
_LETTERS_THAT_FIT = 18  # A label of a y axis that is no longer fits the lowest panel.
_JOURNAL_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7.5,
    "figure.labelsize": 8,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.5,
    "grid.color": "#E3E3E3",
    "hatch.linewidth": 0.5,
}


class Plot(NamedTuple):
    """A function that draws a figure, with its title, its caption and the name of its file.

    `remark` ends the caption, with a fact about these results that the figure cannot show.
    """

    name: str
    title: str
    caption: str
    draw: Callable[[], Figure]
    remark: str = ""

    @contextmanager
    def drawn(self) -> Iterator[Figure]:
        """Draw the figure, and keep the journal style in force until the block ends.

        Matplotlib makes ticks only when it saves a figure, so save it inside the block.
        """
        with rc_context(_JOURNAL_STYLE):
            figure = self.draw()
            _fit_axis_labels(figure)
            yield figure

    def write(self, target: IO[bytes], kind: str) -> None:
        """Draw the figure and write it as `kind`, which is pdf, svg or png."""
        with self.drawn() as figure:
            save(figure, target, kind, dpi=400)


def _fit_axis_labels(figure: Figure) -> None:
    """Wrap each label of a y axis that is longer than its panel is high, lest it be cut off."""
    doubtful = [axes for axes in figure.axes if len(axes.get_ylabel()) > _LETTERS_THAT_FIT]
    if doubtful:
        figure.draw_without_rendering()  # This lays the figure out, and is slow.
    for axes in doubtful:
        text = axes.get_ylabel()
        excess = axes.yaxis.label.get_window_extent().height / axes.bbox.height
        if excess > 1:
            longest = max(map(len, text.splitlines()))
            axes.set_ylabel(textwrap.fill(text, int(longest / excess), break_long_words=False))


def escape_formulas(text: object) -> str:
    """Escape a user's text, so that matplotlib does not read it as a formula."""
    return str(text).replace("$", r"\$")


def panels(rows: int, columns: int, size: tuple[float, float], **layout: Any) -> tuple[Figure, Any]:
    """Create a figure with a grid of panels, and return it with a flat list of their axes."""
    figure = Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **layout).flat)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.set_axisbelow(True)
    return figure, axes


def line_style(at: int) -> dict[str, Any]:
    """Return the style of the line with this index. Dashes and markers differ, as colours do."""
    return {
        "color": _LINE_COLOURS[at % len(_LINE_COLOURS)],
        "linestyle": _DASHES[at % len(_DASHES)],
        "marker": _MARKERS[at % len(_MARKERS)],
        "markerfacecolor": "white" if at % 2 else None,
    }


def legend_below(
    figure: Figure, handles: Sequence[Any], labels: Sequence[object], title: str = ""
) -> None:
    """Add one legend below all panels, under a title. The figure grows, and long labels wrap."""
    wrapped = [_wrap(str(label)) for label in labels]
    longest = max(len(line) for lines in wrapped for line in lines)
    columns = max(1, min(len(labels), 4, (_LETTERS_PER_LINE + 8) // (longest + 8)))
    rows = math.ceil(len(labels) / columns) + sum(len(lines) - 1 for lines in wrapped)
    title_lines = textwrap.wrap(title, _LETTERS_PER_TITLE_LINE)
    figure.set_figheight(figure.get_figheight() + 0.1 + 0.14 * rows + 0.12 * len(title_lines))
    spacing: Any = {"handlelength": 3, "columnspacing": 1, "labelspacing": 0.3, "borderpad": 0}
    placement: Any = {"loc": "outside lower center", "ncols": columns, "frameon": False}
    legend = figure.legend(handles, ["-"] * len(labels), **placement, **spacing)
    if title:
        legend.set_title(escape_formulas("\n".join(title_lines)), FontProperties(size=7))
        legend.get_title().set_multialignment("center")
    # The labels are set afterwards, since matplotlib hides a label that starts with an underscore.
    for text, lines in zip(legend.get_texts(), wrapped, strict=True):
        text.set_text(escape_formulas("\n".join(lines)))


def _wrap(label: str) -> list[str]:
    """Split a label into lines, at a comma or a blank where possible."""
    line = f".{{1,{_LETTERS_PER_LINE}}}"
    return re.findall(f"{line}$|{line}[, ]|{line}", label) or [""]


def save(figure: Figure, target: Path | IO[bytes], kind: str, dpi: int = 130) -> None:
    """Write a figure without a date or random ids, and with fonts that publishers accept."""
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    settings: Any = {"svg.hashsalt": "mrcpsp-bench", "pdf.fonttype": 42}
    with rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(target, format=kind, dpi=dpi, metadata=metadata)

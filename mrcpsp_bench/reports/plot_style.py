"""What all plots share."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure

# The palette of Okabe and Ito, whose colours stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#555555")


class Plot(NamedTuple):
    """A figure, with the words that go around it."""

    title: str
    caption: str
    figure: Figure


def literal(text: object) -> str:
    """A user's text, kept from being read as a formula."""
    return str(text).replace("$", r"\$")


def panels(rows: int, columns: int, size: tuple[float, float], **layout: Any) -> tuple[Figure, Any]:
    """A figure and its axes, in one flat list."""
    figure = Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **layout).flat)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.set_axisbelow(True)
    return figure, axes


def legend_above(figure: Figure, handles: Sequence[Any], labels: Sequence[object]) -> None:
    """One legend for all the panels."""
    legend = figure.legend(
        handles, ["-"] * len(labels), loc="outside upper center", ncols=4, frameon=False
    )
    # Set afterwards, since matplotlib hides a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(literal(label))


def save(figure: Figure, target: Path | IO[bytes], kind: str) -> None:
    """Write a picture that is the same from run to run."""
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with rc_context({"svg.hashsalt": "mrcpsp-bench"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(target, format=kind, dpi=130, metadata=undated)

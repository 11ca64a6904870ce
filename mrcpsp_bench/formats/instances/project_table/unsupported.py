"""Refuse by name the parts of a plan that the scheduling problem has no place for."""

import re
from collections.abc import Sequence
from itertools import pairwise

from mrcpsp_bench.formats.text.delimited import Header, TableRow, is_blank, letters, words
from mrcpsp_bench.formats.text.source import Source

LAGS = "time lags are not supported (a wait can be an activity of its own, with no demands)"
LINK_TYPES = "link types other than finish-to-start (FS) are not supported"
SUMMARY_TASKS = (
    "summary tasks are not supported (give their links to the tasks within them, then remove "
    "their rows)"
)
ARROWS = (
    "activity-on-arrow networks are not supported (add a column 'predecessors' with the "
    "activities that end at the node where each one starts)"
)

# Each cause is keyed by the headings that reveal it, as `letters` spells them or word by word.
_CAUSES = {
    r"(.*\b|time|min|max|pred\w*|lead)(lag|lead(?= ?[td]))s?( ?times?| ?days)?|leads?": LAGS,
    r"(link|relation(ship)?|dependency|predecessor)types?|relationship": LINK_TYPES,
    r"[ij]|ij|from|(from|to|start|end|tail|head)(node|event)": ARROWS,
    r".*(optimistic|pessimistic|likely|probable|bestcase|worstcase).*|variance": (
        "three-point estimates are not supported (keep one column 'duration')"
    ),
    r"crash.*": "crash times and costs are not supported (add the faster way as a second mode)",
    r"(mode|m)?\d+(duration|time)|(duration|time)(mode|m)?\d+": (
        "modes side by side are not supported (give each mode a row of its own, and add a column "
        "'mode')"
    ),
    r".*calendar.*": "calendars are not supported (remove the column, and count working periods)",
    r"(planned|actual|baseline|early|late|earliest|latest)?(start|finish|end|begin)(time|date)?"
    r"|.*\bdates?|[el][sf]t?|deadline|(due|release)(time|date)?|constraint(type|date)?": (
        "dates and fixed times are not supported (remove the column; the schedule starts at time 0 "
        "and follows from the durations and links)"
    ),
    r"(outline|indent)?level|summary|parent(id|task)?": SUMMARY_TASKS,
    r"resource(name|initial)?s?|assign(edto|ee|ees|ments)": (
        "lists of assigned resources are not supported (give each resource a column of demands "
        "and a value in a row 'capacity')"
    ),
    r".*(cost|price)s?": (
        "costs are not supported as a goal, since only the makespan is minimised (to limit their "
        "total, give it in a row 'budget'; to ignore them, rename the column to 'notes')"
    ),
}
_NO_EFFECT = re.compile(r"\W*0([.,]0+)?\s*[a-z%]*|fs|finish.to.start|no|false", re.IGNORECASE)


def has_no_effect(heading: str, fields: Sequence[str]) -> bool:
    """Return whether a column only says that a feature is not used, as a lag of 0 does."""
    cause = _cause(heading, fields)
    if cause == SUMMARY_TASKS and letters(heading).endswith("level"):
        return len(set(fields)) == 1
    return bool(cause) and all(is_blank(field) or _NO_EFFECT.fullmatch(field) for field in fields)


def refuse_columns(
    source: Source, header: Header, rows: Sequence[TableRow], columns: list[int], opening: str = ""
) -> None:
    """Refuse those of the columns that hold something unsupported, all in one message."""
    found: dict[str, list[int]] = {}
    given = {letters(header.headings[at]) for at in columns}
    estimates = next((e for e in ({"a", "m", "b"}, {"to", "tm", "tp"}) if e <= given), set())
    for at in columns:
        heading = "optimistic" if letters(header.headings[at]) in estimates else header.headings[at]
        cause = _cause(heading, [row.all_fields[at] for row in rows])
        if cause:
            found.setdefault(cause, []).append(at)
    if found:
        causes = [f"{header.place(*places)}: {cause}" for cause, places in found.items()]
        raise source.error(header.line, opening + ";\n  ".join(causes))


def _cause(heading: str, fields: Sequence[str]) -> str:
    """Return why a column is not supported, or "" if its heading names nothing of the kind."""
    forms = letters(heading), " ".join(words(heading.partition("(")[0]))
    if any(field.upper() in ("FS", "SS", "FF", "SF") for field in fields):
        return LINK_TYPES
    if forms[0] in ("resource", "resources") and all(is_blank(c) or c.isdecimal() for c in fields):
        return ""  # It holds the demands for one resource.
    return next((c for known, c in _CAUSES.items() for f in forms if re.fullmatch(known, f)), "")


def first_summary_task(numbers: Sequence[str]) -> int | None:
    """Return the position of the first outline number, such as 2, that has 2.1 after it."""
    for at, (number, following) in enumerate(pairwise(numbers)):
        if number and re.fullmatch(rf"{re.escape(number.removesuffix('.0'))}\.0*[1-9]", following):
            return at
    return None


def are_arrows(ids: Sequence[str]) -> bool:
    """Return whether the ids are pairs of nodes, such as 1-2 and 2-4, that form a network."""
    pairs = [re.fullmatch(r"\(?(\d{1,6})\s*(?:[-,\u2013\u2192]|->)\s*(\d{1,6})\)?", i) for i in ids]
    arrows = [(int(pair[1]), int(pair[2])) for pair in pairs if pair]
    tails = {tail for tail, _ in arrows}
    is_ordered = len(arrows) == len(ids) and all(tail < head for tail, head in arrows)
    return is_ordered and any(head in tails for _, head in arrows)

"""Warn of a row that was meant as a further mode, but became an activity by a slip in its name."""

import re
import unicodedata
from collections.abc import Iterator
from difflib import SequenceMatcher

from mrcpsp_bench.formats.instances.project_table.activities import TypedActivity
from mrcpsp_bench.formats.instances.project_table.layout import Layout
from mrcpsp_bench.formats.text.delimited import is_blank
from mrcpsp_bench.model.instance import Instance

# These tell the members of a series apart, as in "Wall 2", "Wall B", "WallB" and "Phase II".
_SERIES_MARK = re.compile(r"\d+|\b[^\W\d]\b|\b[IVX]+\b|(?<=[a-z])[A-Z]\b|(?<=\d)[a-zA-Z]\b")
_SHORTEST_NAME = 3
_LONGEST_NAME = 100


def warn_of_misspellings(layout: Layout, typed: list[TypedActivity], instance: Instance) -> None:
    """Warn of each activity that is likely to be a mode of an earlier one.

    Names alone would raise false alarms, so the modes and the links must point the same way.
    """
    reported = set()
    for first, second, likeness in _similar_pairs(layout, typed):
        one = typed[first]
        other = typed[second]
        if second in reported or not _may_be_one(
            layout, typed, instance, first=first, second=second, likeness=likeness
        ):
            continue
        reported.add(second)
        has_links = instance.predecessors[second] or instance.successors[second]
        cause = (
            f"'{other}' is read as an activity of its own{'' if has_links else ', with no links'}"
        )
        question = f"was it meant as a mode of '{one}' in line {one.rows[0].line}?"
        other.rows[0].warn(f"{cause}; {question}", layout.key)


def _folded(name: str) -> tuple[str, tuple[str, ...]]:
    """Return a name's letters without case, width or accents, and its marks of a series."""
    text = "".join(c for c in unicodedata.normalize("NFKD", name) if not "\u0300" <= c <= "\u036f")
    marks = _SERIES_MARK.findall(text.replace("_", " "))
    return re.sub(r"[\W_]", "", text).casefold()[:_LONGEST_NAME], tuple(map(str.casefold, marks))


def _similar_pairs(layout: Layout, typed: list[TypedActivity]) -> Iterator[tuple[int, int, str]]:
    """Yield the positions of two activities, and whether they are the "same", "near" or "far".

    Near names become equal if each loses at most a letter. Far ones are neighbours in the table
    whose names are merely alike, or whose modes are numbered on from one to the other.
    """
    seen: dict[tuple[str, tuple[str, ...]], int] = {}
    folded = [_folded(str(activity.id)) for activity in typed]
    for at, (word, marks) in enumerate(folded):
        cuts = range(len(word) if len(word) >= _SHORTEST_NAME else 0)
        keys = [(w, marks) for w in [word, *(word[:i] + word[i + 1 :] for i in cuts)] if w]
        for other in sorted({seen[key] for key in keys if key in seen}, reverse=True):
            yield other, at, "same" if folded[other][0] == word else "near"
        seen |= dict.fromkeys(keys, at)
        if not at:
            continue
        if typed[at].name and typed[at].name == typed[at - 1].name:
            yield at - 1, at, "near"  # The ids count the rows, not the activities.
        above = typed[at - 1].rows[-1].field(layout.mode)
        below = typed[at].rows[0].field(layout.mode)
        counts_on = below.isdecimal() and below != "1" and below == str(len(typed[at - 1].rows) + 1)
        word_above, marks_above = folded[at - 1]
        is_alike = marks == marks_above and len(word) > _SHORTEST_NAME and bool(below)
        if (counts_on and above.isdecimal()) or (
            is_alike and SequenceMatcher(None, word, word_above).ratio() >= 0.75
        ):
            yield at - 1, at, "far"


def _may_be_one(
    layout: Layout,
    typed: list[TypedActivity],
    instance: Instance,
    first: int,
    second: int,
    likeness: str,
) -> bool:
    """Return whether the modes and links of two similar activities allow that they are one."""
    if likeness == "same" and layout.mode is not None:
        return True
    modes = [
        {row.field(layout.mode).casefold() for row in typed[at].rows} for at in (first, second)
    ]
    if (modes[0] & modes[1]) - {""}:
        return False
    before = instance.predecessors[first], instance.predecessors[second]
    after = instance.successors[first], instance.successors[second]
    is_alone = not (before[1] or after[1])
    if not any(not is_blank(mode) for mode in modes[1]):
        is_next = second == first + 1 and not typed[second].name
        return is_alone and is_next and bool(before[0] or after[0] or likeness == "same")
    if likeness == "far":
        return is_alone or (before[0] == before[1] and bool(after[0]) and not after[1])
    are_linked = second in after[0] or second in before[0]
    differ = any(all(pair) and pair[0] != pair[1] for pair in (before, after))
    return not (are_linked or differ)

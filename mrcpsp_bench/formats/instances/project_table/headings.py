"""Recognise the headings that textbooks and planning tools give to a project's columns."""

import re
from enum import IntEnum, auto
from functools import lru_cache

from mrcpsp_bench.formats.instances.project_table.durations import UNIT
from mrcpsp_bench.formats.text.delimited import Header, candidate_headers, letters
from mrcpsp_bench.formats.text.source import Source


class Role(IntEnum):
    """What a heading says that its column holds. Of two roles that compete, the earlier wins."""

    ID = auto()
    ROW_NUMBER = auto()
    OUTLINE_NUMBER = auto()
    ACTIVITY = auto()
    NAME = auto()
    DESCRIPTION = auto()
    DURATION = auto()
    QUALIFIED_DURATION = auto()
    TIME = auto()
    MODE = auto()
    PREDECESSORS = auto()
    SUCCESSORS = auto()
    NOTES = auto()


KEY_ROLES = tuple(role for role in Role if role < Role.DURATION)
DURATION_ROLES = (Role.DURATION, Role.QUALIFIED_DURATION, Role.TIME)
LINK_ROLES = (Role.PREDECESSORS, Role.SUCCESSORS)

_TASK = "(activity|act|task|job|operation|workelement|workitem|workpackage|step)"
_TASKS = "(activit(y|ies)|tasks?|jobs?|operations?)"
_CLOSE = "(immediate(ly)?|imm|immed|direct(ly)?|required|must|mustbe|is)?"
_LIST = rf"s?{_TASKS}?(ids?|names?|codes?|numbers?|no|list|details)?\d*"
_USUAL = "(normal|expected|estimated|est|planned|original|orig|processing|completion|standard)?"
_IN_UNITS = f"(required|needed|estimates?)?(in)?({UNIT})?"
_PATTERNS = {
    Role.ID: f"{_TASK}?(id|code|key|symbol|letter|label)|{_TASK}(no|nr|num|number)",
    Role.ROW_NUMBER: "(s|sl|sr|serial|row)?(no|nr|num|number)|row|uniqueid|uid",
    Role.ACTIVITY: f"{_TASK}|{_TASKS}",
    Role.OUTLINE_NUMBER: "wbs(id|code|no|number)?|outlinenumber",
    Role.NAME: f"{_TASK}?(name|title)|nameof(the)?{_TASK}",
    Role.DESCRIPTION: f"{_TASK}?(description|desc)|descriptionof(the)?{_TASK}",
    Role.DURATION: "duration",
    Role.QUALIFIED_DURATION: f"{_USUAL}{_TASK}?(durations?|dur){_IN_UNITS}",
    Role.TIME: f"{_USUAL}{_TASK}?(times?{_IN_UNITS}|(hour|day|week|month|minute|period)s)|length",
    Role.MODE: "(execution)?mode(name|id|no|nr|number)?",
    Role.PREDECESSORS: f"{_TASK}?{_CLOSE}(predecessor|pred|preceding|precededby|precedent|previous"
    "|prior|precedence(relation(ship)?|requirement)?|prerequisite|prereq|depends(up)?on|depends"
    f"|dependent(up)?on|dependency|dependencies|dep|blockedby|follow|(comes|starts)?after){_LIST}",
    Role.SUCCESSORS: f"{_TASK}?{_CLOSE}(successor|succ|succeeding|succeededby|followedby|follower"
    f"|following|precede|next){_LIST}",
    Role.NOTES: "(note|comment|remark)s?",
}
_ANY_KNOWN = re.compile(f"{_TASK}|dur|pre|dep|succ|follow|after")
# A table with these may have no column of durations, and is then refused by name.
_INSTEAD_OF_DURATION = re.compile(r"optimistic|^(m|tm|start|startdate|begindate|duration\d)$")


@lru_cache(maxsize=256)
def role_of(heading: str) -> Role | None:
    """Return the role that a heading names, or None if it names none."""
    word = letters(heading) + ("no" if heading.endswith("#") else "")
    return next((role for role, known in _PATTERNS.items() if re.fullmatch(known, word)), None)


def find_header(source: Source) -> Header | None:
    """Return the line that reads best as a project's header, or None if no line does.

    The header may lack a column that is needed, so that the error can name that column.
    """
    headers = candidate_headers(source, lambda line: bool(_ANY_KNOWN.search(line)))
    best = max(headers, key=_likeness, default=None)
    if best and best.delimiter == " ":
        best = best._replace(headings=_rejoined(best.headings))
    return best if best and _likeness(best) else None


def _rejoined(words: list[str]) -> list[str]:
    """Join the words of headings such as "Immediate predecessors" that were split at a space."""
    headings: list[str] = []
    for word in words:
        if headings and (headings[-1].lower() == "immediate" or word.startswith("(")):
            word = f"{headings.pop()} {word}"
        headings.append(word)
    return headings


def is_complete(header: Header) -> bool:
    """Return whether a header that was found has columns for the activity and its duration."""
    return _likeness(header) >= (2,)


def _likeness(header: Header) -> tuple[int, ...]:
    """Rank a line as a header, so that a title such as "Task times" loses to the real one."""
    roles = set(map(role_of, header.headings))
    has_key = bool(roles & {*KEY_ROLES})
    has_duration = bool(roles & {*DURATION_ROLES})
    has_links = bool(roles & {*LINK_ROLES})
    may_be_sentence = header.delimiter == " " and None in roles
    if has_key and Role.DURATION in roles:
        return (2, 0) if may_be_sentence else (3,)
    # A list with only a name and a time is more likely a log than a project.
    if may_be_sentence or not (has_links or roles & {Role.ACTIVITY, Role.QUALIFIED_DURATION}):
        return ()
    if has_key and has_duration:
        return (2, len(roles - {None}))
    has_times = any(_INSTEAD_OF_DURATION.search(letters(heading)) for heading in header.headings)
    return (1,) if has_key + has_duration + (has_links or has_times) > 1 else ()

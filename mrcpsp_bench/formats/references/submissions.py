"""Read and write submissions to the OR&S tables: `#` rows, then `ID;Type;Value;Time;Solution`."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from mrcpsp_bench.formats.text.numbers import whole_number
from mrcpsp_bench.formats.text.source import FileError, Source
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import ActivityId, Instance
from mrcpsp_bench.model.schedule import Placement, Schedule

OPTIMAL = "optimal"
HEURISTIC = "heuristic"
LOWER = "lower bound"
# What people and their tools write in a field that has no value, in lower case.
NO_VALUE = frozenset(
    (
        "",
        "?",
        "-",
        "--",
        "\u2013",
        "\u2014",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "<na>",
        "nan",
        "none",
        "null",
    )
)

_TYPES = (OPTIMAL, HEURISTIC, "upper bound", LOWER)
_HEADER = ("ID", "Type", "Value", "Time", "Solution")
_FIRST_ROW = re.compile(
    r'^(?: *"[^"#\n][^"\n]*"|[^#;,\t|\n][^;,\t|\n]*)([;,\t|])[ "]*'
    r'(type[ "]*\1[ "]*value|optimal|heuristic|(?:upper|lower) +bound)[ "]*\1',
    re.IGNORECASE | re.MULTILINE,
)


class SubmissionRow(NamedTuple):
    """A submitted result for one instance. An unreadable row has only its id, line and `fault`."""

    id: str
    type: str = ""
    value: int = 0
    milliseconds: int = 0
    solution: tuple[int, ...] = ()
    line: int = 0
    fault: str = ""

    @property
    def number(self) -> int | None:
        """The row of the set's OR&S table that the ID names, or None if the ID is a file's name."""
        return int(self.id) if self.id.isdecimal() and len(self.id) < 10 else None


def looks_like_submission(source: Source) -> bool:
    """Return whether the text has a submission's header, which is optional, or one of its rows."""
    return _FIRST_ROW.search(source.text, 0, 100_000) is not None


def parse_submission(source: Source) -> list[SubmissionRow]:
    """Return every row below the notes. A damaged row does not hide those after it."""
    first = _FIRST_ROW.search(source.text)
    if first is None:
        raise source.error(1, f"not a submission: expected rows of {';'.join(_HEADER)}")
    has_header = first[2].lower().startswith("type")
    reader = csv.reader(io.StringIO(source.text), delimiter=first[1], skipinitialspace=True)
    first_line = source.text.count("\n", 0, first.start()) + 1
    rows = []
    try:
        for raw in reader:
            fields = [field.strip() for field in raw]
            while len(fields) > 2 and fields[-1].lower() in NO_VALUE:  # R pads short rows with NA.
                fields.pop()
            above = reader.line_num < first_line and (has_header or len(fields) < 3)
            if any(fields) and not (
                above or fields[0].startswith(("#", "```")) or fields[0].lower() == "id"
            ):
                rows.append(_parse_row(source, reader.line_num, fields))
    except csv.Error as error:
        raise source.error(reader.line_num, f"invalid CSV: {error}") from None
    return [row for row in rows if row]


def _parse_row(source: Source, line: int, fields: list[str]) -> SubmissionRow | None:
    """Parse a row, or return None for the row of a bound that has no value and claims nothing."""
    name, given, value, time = (*fields, "", "", "")[:4]
    kind = " ".join(given.lower().split())
    try:
        if kind not in _TYPES:
            raise source.error(line, f"the type '{given[:40]}' is none of {', '.join(_TYPES)}")
        if kind.endswith("bound") and value.lower() in NO_VALUE and not fields[4:]:
            return None
        solution = tuple(
            int(field)
            if field.isdecimal() and len(field) < 30
            else whole_number(source, line, field, "each mode and start")
            for field in fields[4:]
        )
        makespan = whole_number(source, line, value, "the value")
    except FileError as error:
        return SubmissionRow(name, line=line, fault=error.cause)
    milliseconds = int(time) if time.isdecimal() and len(time) < 30 else 0
    return SubmissionRow(
        id=name, type=kind, value=makespan, milliseconds=milliseconds, solution=solution, line=line
    )


def format_submission(notes: Mapping[str, str], rows: Iterable[SubmissionRow]) -> str:
    """Return the text of a submission, with the notes as `#` rows above the header."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";", lineterminator="\n")
    writer.writerows((f"# {key}", " ".join(note.split())) for key, note in notes.items())
    writer.writerow(_HEADER)
    for row in rows:
        # With ./ in front, a file's name cannot be taken for a formula, a note or a row number.
        plain = row.id[0].isalnum() and not row.id.isdecimal() and row.id.lower() != "id"
        name = row.id if plain or row.id.startswith("./") else f"./{row.id}"
        writer.writerow((name, row.type, row.value, row.milliseconds, *row.solution))
    return text.getvalue()


def best_rows(rows: Iterable[SubmissionRow]) -> list[SubmissionRow]:
    """Return for each ID the row with the shortest schedule, and then its highest lower bound.

    Among equal schedules a proved optimum wins, and then the earlier row. If the bound meets the
    schedule, the two become one row of the type `optimal`.
    """
    schedules: dict[str, SubmissionRow] = {}
    bounds: dict[str, SubmissionRow] = {}
    for row in sorted(rows, key=lambda row: (row.value, row.type != OPTIMAL)):
        if row.solution:
            schedules.setdefault(row.id, row)
        elif row.type == LOWER and (row.id not in bounds or row.value > bounds[row.id].value):
            bounds[row.id] = row
    for name, row in schedules.items():
        if name in bounds and bounds[name].value == row.value:
            row = row._replace(type=OPTIMAL)
            schedules[name] = row
        if name in bounds and bounds[name].value <= row.value and row.type == OPTIMAL:
            del bounds[name]
    best = [*schedules.values(), *bounds.values()]
    return sorted(best, key=lambda row: natural_order(row.id))


def natural_order(name: str) -> str:
    """Return a key that sorts names by the numbers in them, so that j9 comes before j10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), name)


def _sort_key(name: ActivityId) -> tuple[bool, ActivityId]:
    return isinstance(name, str), name


def solution_of(placements: Iterable[Placement]) -> tuple[int, ...]:
    """Return a Solution field: the real activities' modes, then all starts, in the order of ids."""
    ordered = sorted(placements, key=lambda placement: _sort_key(placement.id))
    ends = (ordered[0], ordered[-1])
    dummies = len(ordered) > 2 and all(p.mode == 1 and p.finish == p.start for p in ends)
    real = ordered[1:-1] if dummies else ordered
    return (*(placement.mode for placement in real), *(placement.start for placement in ordered))


def schedule_of(solution: Sequence[int], instance: Instance) -> Schedule:
    """Return the schedule in a Solution field, which `solution_of` describes.

    The field may leave out the modes if every activity has only one.
    """
    activities = sorted(instance.activities, key=lambda activity: _sort_key(activity.id))
    count = len(activities)
    ends = (activities[0], activities[-1])
    dummies = count > 2 and all(any(mode[:2] == (1, 0) for mode in end.modes) for end in ends)
    modes, starts = list(solution[:-count]), solution[-count:]
    if dummies and len(modes) == count - 2:
        modes = [1, *modes, 1]
    elif len(solution) == count and all(len(activity.modes) == 1 for activity in activities):
        modes = [activity.modes[0].id for activity in activities]
    elif len(modes) != count:
        expected = f"{count - 2 * dummies} modes and {count} starts"
        raise InputError(f"the solution has {len(solution)} numbers, not {expected}")
    return Schedule(tuple(map(Placement, (activity.id for activity in activities), modes, starts)))

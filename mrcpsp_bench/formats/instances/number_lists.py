"""Read the two formats that are bare lists of numbers: Patterson .rcp and Boctor .prb."""

import re
from contextlib import suppress
from itertools import dropwhile

from mrcpsp_bench.formats.instances.builder import InstanceBuilder
from mrcpsp_bench.formats.text.numbers import parse_row
from mrcpsp_bench.formats.text.source import FileError, Source
from mrcpsp_bench.model.instance import Activity, Instance, Mode, Resource
from mrcpsp_bench.model.precedence import invert

_NUMERIC = re.compile(r"\d+\s[\d\s]+")


class _NumberReader:
    """A reader that hands out a file's numbers in turn.

    An entry, such as an activity, may wrap but must end where a line ends. That rule finds a
    lost or added number at its own line, before it shifts all the rest.
    """

    def __init__(self, source: Source, rows: list[tuple[int, list[int]]]) -> None:
        self.builder = InstanceBuilder(source)
        self._values = [value for _, row in rows for value in row]
        self._lines = [line for line, row in rows for _ in row]
        self._next = 0
        self._ignores_lines = len(rows[0][1]) > 2  # Such a file is wrapped anywhere.

    @property
    def line(self) -> int:
        """The line of the next number, or of the last one if none is left."""
        return self._lines[min(self._next, len(self._lines) - 1)]

    def take(self, count: int, what: str) -> list[int]:
        if self._next + count > len(self._values):
            raise self.builder.source.error(self.line, f"the file ends within {what}")
        self._next += count
        return self._values[self._next - count : self._next]

    def take_counted(self, what: str, width: int = 1) -> list[int]:
        """Take a count, and return the `width` numbers per item that follow it."""
        return self.take(self.take(1, what)[0] * width, what)

    def end_entry(self, line: int, what: str) -> None:
        within_line = self._next < len(self._lines) and self._lines[self._next - 1] == self.line
        if within_line and not self._ignores_lines:
            raise self.builder.source.error(
                line, f"there are too many or too few numbers for {what}"
            )

    def take_resources(self, count: int) -> tuple[list[Resource], int]:
        line = self.line
        capacities = self.take(count, "the capacities")
        self.end_entry(line, "the capacities")
        return [Resource(f"R{k}", capacity) for k, capacity in enumerate(capacities, 1)], line

    def build(self, activities: list[Activity], resources: list[Resource], line: int) -> Instance:
        """Return the instance, unless numbers are left over. `line` has the capacities."""
        if self._next < len(self._values):
            cause = f"more numbers follow than the {len(activities)} declared activities need"
            raise self.builder.source.error(self.line, cause)
        return self.builder.build(activities, resources, line)


def looks_like_number_list(source: Source) -> bool:
    """Return whether one of the first 20 lines has two or more numbers and nothing else."""
    head = source.text.lstrip().split("\n", 20)[:20]
    return any(_NUMERIC.fullmatch(line.strip()) for line in head)


def parse_number_list(source: Source) -> Instance:
    """Parse an instance in Patterson's or Boctor's format, and try the likelier one first.

    Both formats start with `n K`. Only in Patterson's is the next line as short as K
    capacities.
    """
    lines = dropwhile(lambda numbered: not _NUMERIC.fullmatch(numbered[1]), source.lines())
    rows = [(n, parse_row(source, n, s)) for n, s in lines if not s.startswith(("#", "//"))]
    if not rows:
        raise source.error(1, "no line has the numbers of activities and resources")
    line, first = rows[0]
    InstanceBuilder(source).check_size(line, first[0], first[1])
    likely, other = _parse_patterson, _parse_boctor
    if len(first) == 2 and first[1] and len(rows) > 1 and len(rows[1][1]) > first[1] + 1:
        likely, other = other, likely
    try:
        return likely(_NumberReader(source, rows))
    except FileError:
        with suppress(FileError):
            return other(_NumberReader(source, rows))
        raise


def _parse_patterson(numbers: _NumberReader) -> Instance:
    """Parse K capacities, then each activity's duration, K demands and counted successors."""
    count, resource_count = numbers.take(2, "the first line")
    builder = numbers.builder
    activities = []
    resources, resource_line = numbers.take_resources(resource_count)
    for number in range(1, count + 1):
        line = numbers.line
        what = f"activity {number} (read as Patterson's format)"
        duration, *demands = numbers.take(resource_count + 1, what)
        successors = numbers.take_counted(what)
        numbers.end_entry(line, what)
        builder.check_distinct(line, number, successors)
        builder.lines[number, None] = builder.lines[number, 1] = line
        mode = Mode(1, duration, tuple(demands))
        activities.append(Activity(number, (mode,), tuple(sorted(successors))))
    return numbers.build(activities, resources, resource_line)


def _parse_boctor(numbers: _NumberReader) -> Instance:
    """Parse each activity's counted predecessors and counted modes, then K capacities.

    A mode is a duration and K demands.
    """
    count, resource_count = numbers.take(2, "the first line")
    builder = numbers.builder
    predecessors = []
    mode_sets = []
    for number in range(1, count + 1):
        line = numbers.line
        what = f"activity {number} (read as Boctor's format)"
        earlier = numbers.take_counted(what)
        values = numbers.take_counted(what, resource_count + 1)
        numbers.end_entry(line, what)
        builder.check_distinct(line, number, earlier)
        for other in earlier:
            if not 1 <= other <= count:
                cause = f"activity {number} has the unknown predecessor {other}"
                raise builder.source.error(line, cause)
        modes = [
            Mode(mode, values[at], tuple(values[at + 1 : at + 1 + resource_count]))
            for mode, at in enumerate(range(0, len(values), resource_count + 1), 1)
        ]
        builder.lines.update({(number, mode): line for mode in (None, *range(1, len(modes) + 1))})
        predecessors.append(tuple(other - 1 for other in earlier))
        mode_sets.append(tuple(modes))
    activities = [
        Activity(at + 1, mode_sets[at], tuple(other + 1 for other in later))
        for at, later in enumerate(invert(tuple(predecessors)))
    ]
    return numbers.build(activities, *numbers.take_resources(resource_count))

"""Read the two formats that are bare lists of numbers: Patterson .rcp and Boctor .prb."""

import re
from collections.abc import Callable
from contextlib import suppress
from itertools import dropwhile

from mrcpsp_bench.formats.instances.builder import InstanceBuilder
from mrcpsp_bench.formats.text.numbers import counts
from mrcpsp_bench.formats.text.source import FileError, Source
from mrcpsp_bench.model.instance import Activity, Instance, Mode, Resource
from mrcpsp_bench.model.precedence import invert

_Rows = list[tuple[int, list[int]]]
_NUMERIC = re.compile(r"\d+\s[\d\s]+")


class _Numbers:
    """The numbers of a file in turn. A record may wrap, but ends where a line ends.

    That rule finds a lost or added number where it is, before it shifts all the rest.
    """

    def __init__(self, draft: InstanceBuilder, rows: _Rows) -> None:
        self.draft = draft
        self._values = [value for _, row in rows for value in row]
        self._lines = [line for line, row in rows for _ in row]
        self._next = 0
        self._flowing = len(rows[0][1]) > 2  # Such a file pays no heed to lines at all.

    @property
    def line(self) -> int:
        return self._lines[min(self._next, len(self._lines) - 1)]

    def take(self, count: int, what: str) -> list[int]:
        if self._next + count > len(self._values):
            raise self.draft.source.error(self.line, f"the file ends within {what}")
        self._next += count
        return self._values[self._next - count : self._next]

    def take_counted(self, what: str, width: int = 1) -> list[int]:
        return self.take(self.take(1, what)[0] * width, what)

    def end_record(self, line: int, what: str) -> None:
        within_line = self._next < len(self._lines) and self._lines[self._next - 1] == self.line
        if within_line and not self._flowing:
            raise self.draft.source.error(line, f"a number too many or too few for {what}")

    def take_resources(self, count: int) -> tuple[list[Resource], int]:
        line, capacities = self.line, self.take(count, "the capacities")
        self.end_record(line, "the capacities")
        return [Resource(f"R{k}", capacity) for k, capacity in enumerate(capacities, 1)], line

    def end_file(self, activities: int) -> None:
        if self._next < len(self._values):
            cause = f"more numbers follow than the {activities} declared activities need"
            raise self.draft.source.error(self.line, cause)


def looks_like_number_list(source: Source) -> bool:
    """Whether a line of two or more numbers alone comes within the first few."""
    head = source.text.lstrip().split("\n", 20)[:20]
    return any(_NUMERIC.fullmatch(line.strip()) for line in head)


def parse_number_list(source: Source) -> Instance:
    """Both start with `n K`. Only Patterson's next line is as short as K capacities."""
    lines = dropwhile(lambda numbered: not _NUMERIC.fullmatch(numbered[1]), source.lines())
    rows = [(n, counts(source, n, line)) for n, line in lines if not line.startswith(("#", "//"))]
    line, first = rows[0]
    InstanceBuilder(source).check_size(line, first[0], first[1])
    short = len(first) > 2 or len(rows) < 2 or len(rows[1][1]) <= first[1] + 1
    likely, other = (_patterson, _boctor) if short or not first[1] else (_boctor, _patterson)
    try:
        return _parse(likely, source, rows)
    except FileError:
        with suppress(FileError):
            return _parse(other, source, rows)
        raise


def _parse(
    layout: Callable[[_Numbers, int, int], Instance], source: Source, rows: _Rows
) -> Instance:
    numbers = _Numbers(InstanceBuilder(source), rows)
    return layout(numbers, *numbers.take(2, "the first line"))


def _patterson(numbers: _Numbers, count: int, kinds: int) -> Instance:
    """K capacities, then per activity: duration, K demands, #successors, successors."""
    draft, activities = numbers.draft, []
    resources, resource_line = numbers.take_resources(kinds)
    for number in range(1, count + 1):
        line, what = numbers.line, f"activity {number} (read as Patterson's format)"
        duration, *demands = numbers.take(kinds + 1, what)
        successors = numbers.take_counted(what)
        numbers.end_record(line, what)
        draft.check_distinct(line, number, successors)
        draft.lines[number, None] = draft.lines[number, 1] = line
        mode = Mode(1, duration, tuple(demands))
        activities.append(Activity(number, (mode,), tuple(sorted(successors))))
    numbers.end_file(count)
    return draft.finish(activities, resources, resource_line)


def _boctor(numbers: _Numbers, count: int, kinds: int) -> Instance:
    """Per activity: #predecessors, those, #modes, each duration and K demands. Then capacities."""
    draft, predecessors, mode_sets = numbers.draft, [], []
    for number in range(1, count + 1):
        line, what = numbers.line, f"activity {number} (read as Boctor's format)"
        earlier = numbers.take_counted(what)
        values = numbers.take_counted(what, kinds + 1)
        numbers.end_record(line, what)
        draft.check_distinct(line, number, earlier)
        for other in earlier:
            if not 1 <= other <= count:
                cause = f"activity {number} has the unknown predecessor {other}"
                raise draft.source.error(line, cause)
        modes = [
            Mode(mode, values[at], tuple(values[at + 1 : at + 1 + kinds]))
            for mode, at in enumerate(range(0, len(values), kinds + 1), 1)
        ]
        draft.lines.update({(number, mode): line for mode in (None, *range(1, len(modes) + 1))})
        predecessors.append(tuple(other - 1 for other in earlier))
        mode_sets.append(tuple(modes))
    resources, resource_line = numbers.take_resources(kinds)
    numbers.end_file(count)
    activities = [
        Activity(at + 1, mode_sets[at], tuple(other + 1 for other in later))
        for at, later in enumerate(invert(tuple(predecessors)))
    ]
    return draft.finish(activities, resources, resource_line)

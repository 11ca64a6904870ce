"""Build the instance that a reader has collected, and give each validation error its line."""

from collections.abc import Iterable

from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.model.instance import (
    Activity,
    ActivityId,
    Instance,
    InstanceError,
    Resource,
    check_size,
)


class InstanceBuilder:
    """A helper for readers, which remembers where each part of an instance stood in the file.

    `lines` maps (activity, mode) to the line of that mode, and (activity, None) to the line of
    the activity's arcs.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.lines: dict[tuple[ActivityId | None, int | None], int] = {}
        self.mode_names: dict[tuple[ActivityId, int], str] = {}
        self.activity_names: dict[ActivityId, str] = {}

    def check_size(self, line: int, activities: int, resources: int) -> None:
        """Refuse declared counts beyond the limits before the rest is read."""
        try:
            check_size(activities, resources)
        except InstanceError as error:
            raise self.source.error(line, str(error)) from None

    def check_distinct(self, line: int, activity: ActivityId, neighbours: list[int]) -> None:
        """Refuse a repeated activity in a counted list, where it means that another was lost."""
        if len(set(neighbours)) < len(neighbours):
            raise self.source.error(line, f"activity {activity} lists the same activity twice")

    def build(
        self, activities: Iterable[Activity], resources: Iterable[Resource], resource_line: int
    ) -> Instance:
        """Return the validated instance. An error about no activity names `resource_line`."""
        try:
            names = self.mode_names, self.activity_names
            return Instance(tuple(activities), tuple(resources), *names)
        except InstanceError as error:
            line = self.lines.get((error.activity, error.mode), resource_line)
            raise self.source.error(line, str(error)) from None

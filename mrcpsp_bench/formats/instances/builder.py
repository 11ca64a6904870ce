"""An instance as a reader collects it, remembering lines for the model's objections."""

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
    """`lines` maps (activity, mode), or (activity, None) for its arcs, to a line."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.lines: dict[tuple[ActivityId | None, int | None], int] = {}
        self.mode_names: dict[tuple[ActivityId, int], str] = {}

    def check_size(self, line: int, activities: int, resources: int) -> None:
        """Refuse declared counts beyond the limits before the rest is read."""
        try:
            check_size(activities, resources)
        except InstanceError as error:
            raise self.source.error(line, str(error)) from None

    def check_distinct(self, line: int, activity: ActivityId, neighbours: list[int]) -> None:
        """In a counted list, a repeated number means that another one has been lost."""
        if len(set(neighbours)) < len(neighbours):
            raise self.source.error(line, f"activity {activity} lists the same activity twice")

    def finish(
        self, activities: Iterable[Activity], resources: Iterable[Resource], resource_line: int
    ) -> Instance:
        """The validated instance."""
        try:
            return Instance(tuple(activities), tuple(resources), self.mode_names)
        except InstanceError as error:
            line = self.lines.get((error.activity, error.mode), resource_line)
            raise self.source.error(line, str(error)) from None

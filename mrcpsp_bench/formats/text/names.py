"""Look up the names of activities and resources as people type them."""

from collections.abc import Iterable

from mrcpsp_bench.formats.text.numbers import plain_value

ACTIVITY_HEADINGS = ("activity", "activityid", "job", "jobnr", "task", "id", "taskid", "taskname")


class NameIndex:
    """An index that finds a name's position in a list, and forgives a slip in letter case."""

    def __init__(self, names: Iterable[str]) -> None:
        self.positions = {name: at for at, name in enumerate(names)}
        self._folded: dict[str, int | None] = {}
        for name, at in self.positions.items():
            folded = name.casefold()
            self._folded[folded] = None if folded in self._folded else at

    def find(self, name: str) -> int | None:
        """Return the position of a name, or of the only one that differs in letter case alone."""
        if name in self.positions:
            return self.positions[name]
        return self._folded.get(name.casefold())

    def find_name_or_number(self, text: str) -> int | None:
        """Return what `find` does, or else the position of a name such as 3 for 03 or 3.0."""
        at = self.find(text)
        return self.find(str(n)) if at is None and (n := plain_value(text)) is not None else at

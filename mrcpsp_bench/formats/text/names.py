"""Names as people type them."""

from collections.abc import Iterable

from mrcpsp_bench.formats.text.numbers import plain_value

ACTIVITY_HEADINGS = ("activity", "activityid", "job", "jobnr", "task", "id")


class Names:
    """The positions of the known names of one kind."""

    def __init__(self, names: Iterable[str]) -> None:
        self.positions = {name: at for at, name in enumerate(names)}
        self._folded: dict[str, int | None] = {}
        for name, at in self.positions.items():
            folded = name.casefold()
            self._folded[folded] = None if folded in self._folded else at

    def find(self, name: str) -> int | None:
        """The position of a name, or of the only one that differs from it in letter case alone."""
        if name in self.positions:
            return self.positions[name]
        return self._folded.get(name.casefold())

    def find_number(self, text: str) -> int | None:
        """The position of the name 3, given as a spreadsheet's 03 or 3.0."""
        return None if (number := plain_value(text)) is None else self.find(str(number))

"""Look up the names of activities and resources as people type them."""

from collections.abc import Iterable

from mrcpsp_bench.formats.text.numbers import plain_value


def fold(name: str) -> str:
    """Return a name without its letter case, and with its spaces and line ends as in Markdown."""
    return " ".join(name.split()).casefold()


class NameIndex:
    """An index that finds a name's position in a list, and forgives letter case and spacing."""

    def __init__(self, names: Iterable[str]) -> None:
        self.positions = {name: at for at, name in enumerate(names)}
        self._folded: dict[str, int | None] = {}
        for name, at in self.positions.items():
            folded = fold(name)
            self._folded[folded] = None if folded in self._folded else at

    def find(self, name: str) -> int | None:
        """Return the position of a name, or of the only one that differs in case or spacing."""
        if name in self.positions:
            return self.positions[name]
        return self._folded.get(fold(name))

    def find_name_or_number(self, text: str) -> int | None:
        """Return what `find` does, or else the position of a name such as 3 for 03 or 3.0."""
        at = self.find(text)
        if at is not None:
            return at
        number = plain_value(text)
        return None if number is None else self.find(str(number))

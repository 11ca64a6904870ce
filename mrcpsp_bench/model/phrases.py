"""The small pieces of English that messages and notes share, and the order of names."""

import re
from collections.abc import Iterable

_MOST_NAMED = 3


def counted(count: int, noun: str, plural: str = "") -> str:
    """Return a number with its noun, such as "1 run" or "1,200 runs"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


def listed(names: Iterable[str], word: str = "and") -> str:
    """Join names as a sentence does: "a, b and c"."""
    *others, last = names
    return f"{', '.join(others)} {word} {last}" if others else last


def by_numbers(name: str) -> list[str | int]:
    """Return a key that sorts names as people do, with j30 before j120."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", name))]


def some_of(names: Iterable[str]) -> str:
    """Name the first few distinct names, and say how many more there are."""
    distinct = list(dict.fromkeys(names))
    named = ", ".join(distinct[:_MOST_NAMED])
    more = len(distinct) - _MOST_NAMED
    return f"{named} and {more:,} more" if more > 0 else named

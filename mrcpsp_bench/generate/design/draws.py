"""Random draws that are the same on every machine and in every version of Python.

Python promises to keep the sequence of `Random.random`, but not that of `randint` or `sample`.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

Uniform = Callable[[], float]  # The `random` of a seeded `Random`.
_Item = TypeVar("_Item")


def between(low: int, high: int, uniform: Uniform) -> int:
    """Draw a whole number from `low` to `high`, both included."""
    return low + int(uniform() * (high - low + 1))


def pick(items: Sequence[_Item], uniform: Uniform) -> _Item:
    """Draw one of the items."""
    return items[int(uniform() * len(items))]


def shuffled(items: Sequence[_Item], uniform: Uniform) -> Iterator[_Item]:
    """Yield the items in a random order, at a cost for only those that are asked for."""
    moved: dict[int, int] = {}
    for left in range(len(items), 0, -1):
        at = int(uniform() * left)
        yield items[moved.get(at, at)]
        moved[at] = moved.get(left - 1, left - 1)


def sample(items: Sequence[_Item], count: int, uniform: Uniform) -> list[_Item]:
    """Draw `count` of the items without replacement. Taking all of them needs no draw."""
    return list(items if count == len(items) else islice(shuffled(items, uniform), count))

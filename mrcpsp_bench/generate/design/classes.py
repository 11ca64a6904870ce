"""A design, and the classes of instances that it consists of."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

Levels = dict[str, int | float]  # By the names of the options, such as `budget_rs`.


@dataclass(frozen=True)
class DesignClass:
    """All that is chosen for an instance before it is drawn. One of `nc` and `os` is set.

    `style` says whose way of drawing modes and setting limits is followed.
    """

    n: int
    modes_min: int
    modes_max: int
    duration_min: int
    duration_max: int
    demand_min: int
    demand_max: int
    budget_demand_max: int
    resources: int
    budgets: int
    nc: float | None = None
    os: float | None = None
    rf: float = 0
    rs: float = 0
    budget_rf: float = 0
    budget_rs: float = 0
    style: Literal["psplib", "mmlib"] = "psplib"


@dataclass(frozen=True)
class Design:
    """The classes to draw, each with the levels that name its files.

    `like` is the public set of which this is a twin, if any. An infeasible instance is drawn
    again, dropped or kept, as `infeasible` says. `suffix` is that of a file in PSPLIB's layout.
    """

    classes: list[tuple[Levels, DesignClass]]
    count: int
    seed: int
    like: str | None = None
    infeasible: Literal["redraw", "drop", "keep"] = "redraw"
    suffix: str = "mm"


def crossed(factors: Mapping[str, Sequence[Any]]) -> Iterator[dict[str, Any]]:
    """Yield each combination of the factors' levels. The last factor varies fastest."""
    for levels in product(*factors.values()):
        yield dict(zip(factors, levels, strict=True))

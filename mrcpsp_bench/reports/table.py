"""A table as content alone. Every string in it is plain text, which each format escapes."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from mrcpsp_bench.model.errors import suggest
from mrcpsp_bench.model.settings import SettingError

_NUMERIC = re.compile(r"|\d[\d./e-]*")


class Estimate(NamedTuple):
    """A value with an interval. NaN stands for what cannot be said."""

    value: float
    low: float = math.nan
    high: float = math.nan


Value = str | int | float | Estimate | None


class Column(NamedTuple):
    """`digits` are the decimals of its real numbers; `key` replaces the label in CSV."""

    label: str
    digits: int = 1
    key: str = ""


class Table(NamedTuple):
    """`name` picks it with --table. CSV output holds the `main` tables unless one is picked."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]
    notes: Sequence[str] = ()
    main: bool = False


def number(value: float | None, digits: int) -> str:
    """Fixed decimals, with no minus before a zero; nothing for a missing value."""
    return "" if value is None or math.isnan(value) else f"{value:z.{digits}f}"


def cell_text(value: Value, column: Column) -> str:
    """A cell as a person reads it."""
    if isinstance(value, Estimate):
        middle, low, high = (number(part, column.digits) for part in value)
        return f"{middle} ({low} to {high})" if low else middle
    if value is None or isinstance(value, float):
        return number(value, column.digits)
    return str(value)


def is_text(table: Table, at: int) -> bool:
    """Whether a column holds words, and so aligns left."""
    cells = [row[at] for row in table.rows]
    return any(isinstance(cell, str) and not _NUMERIC.fullmatch(cell) for cell in cells)


def pick(tables: Sequence[Table], name: str | None) -> Sequence[Table]:
    """The table of that name, or all of them."""
    chosen = [table for table in tables if name in (None, table.name)]
    if not chosen:
        hint = suggest(str(name), [table.name for table in tables])
        raise SettingError("table", f"this experiment has no table '{name}'; {hint}")
    return chosen

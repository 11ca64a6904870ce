"""Parse whole numbers in the spellings that files use."""

import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal

from mrcpsp_bench.formats.text.source import Source

_PLAIN = re.compile(r"[+-]?\d{1,30}([.,]\d{1,30})?(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '\u2019.,])\d{3}(\1\d{3}){0,8}", re.ASCII)
_small_value = {str(value): value for value in range(1000)}.__getitem__  # Quicker than int().


def real_value(text: str) -> Decimal | None:
    """Return the value of 7, 7.5, 7,5 or 75E-01, or None if the text is no such number."""
    return Decimal(text.replace(",", ".")) if _PLAIN.fullmatch(text) else None


def plain_value(text: str) -> int | None:
    """Return the value of 7, 07, 7.0, 7,00 or 7E+00, or None if the text is no whole number."""
    value = real_value(text)
    return int(value) if value is not None and value == int(value) else None


def decimal_mark(texts: Iterable[str]) -> str:
    """Return the point or the comma, if the texts show that it is their decimal mark, or else "".

    Numbers such as 0.000, 2.5 and 1234.500 show it, since they cannot have thousands.
    """
    numbers = (text for text in texts if _PLAIN.fullmatch(text) and not _GROUPED.fullmatch(text))
    marks = {mark for text in numbers for mark in ".," if mark in text}
    return marks.pop() if len(marks) == 1 else ""


def whole_number(
    source: Source, line: int, text: str, what: str, *, decimal: str = "", grouping: str = ""
) -> int:
    """Parse a whole number, which may be grouped as in 1 200, or raise an error about `what`.

    `decimal` is a mark that is known to begin the decimals, and `grouping` is one that is known to
    separate thousands. With any other mark, 1.200 and 1,200 are refused as ambiguous.
    """
    text = text.replace("\u2212", "-")
    grouped = _GROUPED.fullmatch(text)
    if grouped:
        mark = grouped[1]
        is_repeated = bool(grouped[2])
        if is_repeated or mark == grouping or mark not in ".,":
            return int(text.replace(mark, ""))
        if mark != decimal:
            cause = f"{what} is '{text}', which may have decimals or thousands; write only digits"
            raise source.error(line, cause)
    value = plain_value(text)
    if value is not None:
        return value
    found = f"not '{text[:40]}'" if text else "but it is missing"
    raise source.error(line, f"{what} must be a whole number, {found}")


def parse_row(source: Source, line: int, text: str) -> list[int]:
    """Return the numbers in a row of an instance file, and refuse a negative one."""
    words = text.split()
    try:
        return [*map(_small_value, words)]
    except KeyError:
        if "-" not in text and "_" not in text:
            with suppress(ValueError):
                return [*map(int, words)]
    if "[" in text:
        raise source.error(line, "time lags (the values in brackets) are not supported")
    if re.search(r"\d:\d", text):
        raise source.error(line, "several projects in one file are not supported")
    values = [whole_number(source, line, word, "each value") for word in words]
    if min(values) < 0:
        raise source.error(line, f"{min(values)} is negative")
    return values

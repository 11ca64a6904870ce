"""Read a column of durations, whose fields may name their unit, as in "5 days" or "3d"."""

import re
from collections.abc import Sequence

from mrcpsp_bench.formats.text.delimited import TableRow

_UNITS = {
    "seconds": "s|secs?|seconds?",
    "minutes": "m|mins?|minutes?",
    "hours": "h|hrs?|hours?",
    "days": "d|dys?|(?:work|working|business)? ?days?",
    "weeks": "w|wks?|weeks?",
    "months": "mos?|mons?|mths?|months?",
    "years": "y|yrs?|years?",
    "periods": "periods?",
}
UNIT = "|".join(_UNITS.values())

# MS Project marks an estimate with a question mark.
_WITH_UNIT = re.compile(rf"(.*\d)\s*(e|elapsed |calendar )?({UNIT})\.?\??", re.IGNORECASE)
_REFUSED = {
    r"\d{4}-\d\d-\d\d.*|\d\d?[./]\d\d?[./]\d{4}.*": "is a date, and dates are not supported",
    r"\(?\d+\s*([-/,;])\s*\d\d?\s*\1\s*\d+\)?": "is a date or a three-point estimate, which are"
    " not supported; give one duration",
    rf"\d+\s*({UNIT})[ ,]*\d+": "mixes units, which is not supported; give it in one unit",
}


def read_durations(rows: Sequence[TableRow], at: int, heading: str) -> list[int]:
    """Return the duration in column `at` of each row, and refuse a column that mixes units.

    Only a calendar could say how many days a week has. A number without a unit has the unit of
    the heading, or else that of the first duration, as textbooks print it.
    """
    words = re.findall(r"[a-z]+", heading.lower().replace("(s)", ""))
    common = next(filter(None, map(_unit_named, words)), None)
    origin = f"the heading is '{heading}'"
    durations = []
    for row in rows:
        value, unit = _duration(row, at)
        if value and common is None:
            common = unit
            origin = f"line {row.line} has '{row.all_fields[at]}'"
        if value and unit and unit != common:
            cause = f"the duration '{row.all_fields[at]}' is in {unit}, but {origin}"
            raise row.error(
                f"{cause}; mixed units are not supported, so use one unit throughout", at
            )
        durations.append(value)
    return durations


def _unit_named(word: str) -> str:
    return next((unit for unit, known in _UNITS.items() if re.fullmatch(known, word.lower())), "")


def _duration(row: TableRow, at: int) -> tuple[int, str]:
    """Return the number in a field and its unit, which is empty if the field names none."""
    text = row.all_fields[at]
    if text.isdecimal():
        return row.amount(at, "the duration"), ""
    match = _WITH_UNIT.fullmatch(text)
    number = match[1] if match else text
    for pattern, cause in _REFUSED.items():
        if re.fullmatch(pattern, number, re.IGNORECASE):
            raise row.error(f"the duration '{text}' {cause}", at)
    if match and match[2]:
        raise row.error(f"the duration '{text}' needs a calendar; calendars are not supported", at)
    if re.fullmatch(r"\d*[.,]\d?[1-9]0?", number):
        cause = f"the duration must be a whole number, not '{text}'"
        raise row.error(f"{cause}; give all durations in a smaller unit", at)
    return row.amount(at, "the duration", number), _unit_named(match[3]) if match else ""

"""Read the CSV of --published-from, which holds mean gaps that the user took from papers."""

import re
from pathlib import Path
from typing import NamedTuple

from mrcpsp_bench.formats.text.delimited import TableRow, describe_headings, find_table
from mrcpsp_bench.formats.text.source import read_source

OPTIMUM = "optimum"
BEST_KNOWN = "best known"
CRITICAL_PATH = "critical path"

_LAYOUT = (
    "A column for each set or search budget, as papers print it, cannot be read. Write a row for "
    "each figure, under the header method,set,schedules,gap,above, as in: "
    "My GA,j30.sm,1000,0.31,optimum"
)
_REQUIRED = {
    "method": ("method", "solver", "algorithm", "approach", "heuristic", "authors", "author"),
    "set": ("set", "dataset", "instanceset", "benchmark", "benchmarkset", "library"),
}
_OPTIONAL = {
    "gap": (
        "gap",
        "gappercent",
        "meangap",
        "averagegap",
        "avggap",
        "deviation",
        "dev",
        "avgdev",
        "averagedeviation",
        "meandeviation",
    ),
    "above": ("above", "base", "baseline", "measure", "relativeto", "against", "gapto"),
    "schedules": ("schedules", "budgetschedules", "schedulebudget", "schedulelimit"),
    "seconds": ("seconds", "budgetseconds", "cpuseconds"),
    "instances": ("instances",),
    "source": ("source", "citation", "paper", "doi"),
}
_BASES = {
    OPTIMUM: "(the)?opt(imum|ima|imal)?(makespans?|solutions?|values?)?",
    BEST_KNOWN: "(the)?(best|bks|bestknown(makespans?|solutions?|values?)?|reference|ub)",
    CRITICAL_PATH: "(the)?(cpm?|criticalpath)(lb|(lower)?bound|length)?",
}
_NO_VALUE = ("", "-", "--", "\N{EN DASH}", "\N{EM DASH}", "na", "n/a")
_DECIMAL = re.compile(r"[+-]?(\d{1,9}([.,]\d{1,30})?|[.,]\d{1,30})(e[+-]?\d{1,2})?", re.ASCII)


class PublishedResult(NamedTuple):
    """A method's published mean gap on one set at one budget. `place` is its file and line."""

    method: str
    set: str
    schedules: int | None
    seconds: float | None
    gap: float
    above: str
    instances: int | None
    source: str
    place: str = ""


def read_published_results(path: Path) -> list[PublishedResult]:
    """Read a file of published results. A row without a gap is skipped, as papers leave blanks."""
    source = read_source(path)
    rows = find_table(source, _REQUIRED, _OPTIONAL)
    if rows is None:
        cause = f"no header names the method and the set; {describe_headings(source)}"
        raise source.error(1, f"{cause}. {_LAYOUT}")
    results: dict[tuple[object, ...], PublishedResult] = {}
    for row in rows:
        _check_columns(row)
        if row.fields["gap"].lower() in _NO_VALUE:
            continue
        result = _result(row, path.name)
        first = results.setdefault((*result[:4], result.above), result)
        if first.gap != result.gap:
            cause = f"{first.place} gives {first.gap:g} for the same method, set and search budget"
            raise row.error(f"the gap is {result.gap:g}, but {cause}")
    if not results:
        raise source.error(None, "the file has no row with a gap")
    return list(results.values())


def _check_columns(row: TableRow) -> None:
    """Refuse a table that does not say what its figures mean."""
    meanings = {
        "gap": "with the mean gap in percent; give each search budget a row of its own",
        "above": f"which says what the gap is measured from: {', '.join(_BASES)}",
    }
    if "seconds" not in row.fields:
        meanings["schedules"] = "or else 'seconds', with the search budget that the method had"
    for column, meaning in meanings.items():
        if column not in row.fields:
            found = ", ".join(filter(None, row.header.headings))
            cause = f"the header above lacks the column '{column}', {meaning}. It has {found}"
            raise row.error(f"{cause}. {_LAYOUT}" if column == "gap" else cause)


def _result(row: TableRow, file_name: str) -> PublishedResult:
    given = {key: text for key, text in row.fields.items() if text.lower() not in _NO_VALUE}
    for column in ("method", "set", "above"):
        if column not in given:
            raise row.error(f"the column '{column}' is empty; fill it in on every row")
    letters = re.sub("[^a-z]", "", given["above"].lower())
    above = next((base for base, words in _BASES.items() if re.fullmatch(words, letters)), None)
    if above is None:
        raise row.error(f"'above' must be one of {', '.join(_BASES)}; not '{given['above'][:40]}'")
    gap = _decimal(row, "gap", "%")
    if gap < 0 and above != BEST_KNOWN:
        raise row.error(f"the gap is {gap:g}, but no makespan lies below the {above}")
    schedules, instances = (
        row.whole(k) if k in given else None for k in ("schedules", "instances")
    )
    seconds = _decimal(row, "seconds", "s") if "seconds" in given else None
    if schedules is None and seconds is None:
        raise row.error("the row has no search budget; give its schedules or its seconds")
    for column, value in (("schedules", schedules), ("seconds", seconds), ("instances", instances)):
        if value is not None and value <= 0:
            raise row.error(f"the {column} must be above 0, not {value:g}")
    method = " ".join(given["method"].split())
    source = given.get("source", file_name)
    place = f"{row.source.name}:{row.line}"
    return PublishedResult(
        method=method,
        set=given["set"],
        schedules=schedules,
        seconds=seconds,
        gap=gap,
        above=above,
        instances=instances,
        source=source,
        place=place,
    )


def _decimal(row: TableRow, column: str, unit: str) -> float:
    """Parse a number with a decimal point or comma, which its unit may follow."""
    text = row.fields[column].lower().replace("\N{MINUS SIGN}", "-").removesuffix(unit).strip()
    if column == "seconds" and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        return row.parse_whole(text, "the seconds")  # The mark may separate thousands.
    if not _DECIMAL.fullmatch(text):
        raise row.error(f"the {column} must be a number, not '{row.fields[column][:40]}'")
    return float(text.replace(",", "."))

"""Decide what each column and each row of a project's table is for."""

import re
from typing import NamedTuple

from mrcpsp_bench.formats.instances.project_table.headings import (
    DURATION_ROLES,
    KEY_ROLES,
    LINK_ROLES,
    Role,
    role_of,
)
from mrcpsp_bench.formats.instances.project_table.unsupported import refuse_columns
from mrcpsp_bench.formats.text.delimited import Header, TableRow, is_blank, letters, rows_below
from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.model.errors import nearest

LIMIT_WORDS = {
    "capacity": "capacity",
    "capacities": "capacity",
    "budget": "budget",
    "budgets": "budget",
}
SHIFTED_LIMITS = "has a duration; put each limit in its resource's column"

# These words name a column of links even if someone gave it a capacity.
_SURELY_LINKS = re.compile("prece|prede|prereq|succe|depend|follow")


class Layout(NamedTuple):
    """A project's table, with its columns by position and its rows sorted by kind."""

    source: Source
    header: Header
    rows: list[TableRow]  # The rows of the modes.
    limit_rows: list[tuple[str, TableRow]]  # Each follows its kind, "capacity" or "budget".
    key: int
    name: int | None
    mode: int | None
    duration: int
    links: dict[int, Role]
    resources: list[int]
    others: list[int]  # The remaining columns that are not empty.


def read_layout(source: Source, header: Header) -> Layout:
    """Return the layout of the table below a header. A needed column must not be missing."""
    roles = dict(enumerate(map(role_of, header.headings)))

    def columns(*wanted: Role) -> list[int]:
        return [at for role in wanted for at in roles if roles[at] is role]

    keys = columns(*KEY_ROLES)
    durations = columns(*DURATION_ROLES)
    every_row = list(rows_below(source, header, {}, has_numbers=True))
    if not (keys and durations):
        raise _missing_column(source, header, every_row, "duration" if keys else "activity")
    duration = durations[0]
    kinds = [(_limit_kind(row, keys, duration), row) for row in every_row]
    limit_rows = [pair for pair in kinds if pair[0]]
    rows = [row for k, row in kinds if not k]
    filled = [at for at in roles if any(row.all_fields[at] for row in rows)]
    resources = [
        at for at in roles if at != duration and _is_resource(header, at, rows, limit_rows)
    ]
    key, *names = [at for at in keys if at in filled and at not in resources] or keys
    if key in resources:
        resources.remove(key)
    names = [at for at in names if roles[at] in (Role.ACTIVITY, Role.NAME, Role.DESCRIPTION)]
    mode = next((at for at in columns(Role.MODE) if at not in resources), None)
    links = {at: role for role in LINK_ROLES for at in columns(role) if at not in resources}
    for at in (key, duration, mode, *links):
        header.check_unique(source, at)
    name = names[0] if names else None
    others = [at for at in filled if at not in (key, name, mode, duration, *links, *resources)]
    return Layout(
        source=source,
        header=header,
        rows=rows,
        limit_rows=limit_rows,
        key=key,
        name=name,
        mode=mode,
        duration=duration,
        links=links,
        resources=resources,
        others=others,
    )


def _limit_kind(row: TableRow, keys: list[int], duration: int) -> str:
    """Return "capacity" or "budget" for a row of limits, and "" for the row of a mode."""
    if not is_blank(row.all_fields[duration]):
        return ""
    return next(filter(None, (LIMIT_WORDS.get(letters(row.all_fields[at])) for at in keys)), "")


def _is_resource(
    header: Header, at: int, rows: list[TableRow], limit_rows: list[tuple[str, TableRow]]
) -> bool:
    """Return whether a column is a resource, which it is if a row of limits has a value for it.

    A resource may have a name such as "days" or "code", which could also head another column.
    """
    heading = header.headings[at]
    role = role_of(header.headings[at])
    fields = [row.all_fields[at] for _, row in limit_rows if not is_blank(row.all_fields[at])]
    if role is None:
        return bool(heading and fields)
    if role in LINK_ROLES and _SURELY_LINKS.search(letters(heading)):
        return False
    # A spreadsheet that numbers its rows also numbers those of the limits.
    counts_rows = all(row.field(at) == str(number) for number, row in enumerate(rows, 1))
    is_id = role is Role.ID and letters(heading).endswith("id")
    if role is Role.MODE or is_id or (role is Role.ROW_NUMBER and counts_rows):
        return False
    return any(re.fullmatch(r"[\d.,' ]+", field) for field in fields)


def _missing_column(source: Source, header: Header, rows: list[TableRow], what: str) -> Exception:
    """Return the error for a header that lacks the column `what`."""
    unknown = [at for at, heading in enumerate(header.headings) if role_of(heading) is None]
    cause = f"the table has no column '{what}'"
    # A heading such as "Duration 2" is no misspelling. It belongs to one of several modes.
    headings = [header.headings[at] for at in unknown]
    unnumbered = [heading for heading in headings if not re.search(r"\d", heading)]
    close = nearest(what, unnumbered, 0.75)
    if close:
        place = header.place(header.headings.index(close))
        return source.error(header.line, f"{cause}; is '{close}' a misspelling of it? ({place})")
    if rows:
        refuse_columns(source, header, rows, columns=unknown, opening=f"{cause};\n  ")
    return source.error(header.line, f"{cause}, only {', '.join(filter(None, header.headings))}")

"""Know the layouts that we do not read, so that they are not refused as damaged files."""

import re

from mrcpsp_bench.formats.text.source import Source

_PROJECT_LIST = re.compile(r"\s*\d+\s*\n\s*\d+\s*\n\s*\d+\s*\n\s*\S+\.[ms]m\s*\n", re.IGNORECASE)
_NOT_READ = "the file is in a layout that we do not read"


def refuse_other_layout(source: Source) -> None:
    """Raise the true cause if a text that we could not read is one of those that we know."""
    if _PROJECT_LIST.match(source.text):
        cause = "it lists several projects, as in the MISTA challenge, which are not supported"
        raise source.error(1, f"{_NOT_READ}: {cause}")
    if "[" not in source.text and (line := _numbered_rows(source)):
        cause = "its rows start with the activity's number, which Patterson's and Boctor's do not"
        raise source.error(line, f"{_NOT_READ}: {cause}")


def _numbered_rows(source: Source) -> int | None:
    """The line from which as many rows as the first number declares count up from 0 or 1."""
    rows = [(n, int(m[1])) for n, line in source.lines() if (m := re.match(r"(\d{1,9})\s", line))]
    run = 0
    for at, (_, number) in enumerate(rows[1:], 1):
        run = run + 1 if run and number == rows[at - 1][1] + 1 else int(number <= 1)
        if run >= max(4, rows[0][1]):
            return rows[at + 1 - run][0]
    return None

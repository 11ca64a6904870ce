"""Read PSPLIB's `opt`, `hrs` and `lb` tables, whose rows name neither their set nor their files."""

import re
from collections.abc import Collection
from pathlib import PurePath

from mrcpsp_bench.formats.text.numbers import whole_number
from mrcpsp_bench.formats.text.source import Source

# The line, the file's name, and its makespan, lower bound and whether it is infeasible.
Row = tuple[int, str, tuple[int | None, int | None, bool]]

_INFEASIBLE = 16384  # PSPLIB gives this makespan to an instance without a schedule.
PSPLIB_HEADER = re.compile(
    r"^[ \t\"]*par\w*[\s,;\"]+inst\w*[\s,;\"]+(?:makespan|(ub[\s,;\"]+lb)).*",
    re.IGNORECASE | re.MULTILINE,
)
_NAME = r"(?<![a-z0-9])([a-z]\d+)[._-]?([sm]m)?[._-]?(?:opt|hrs|lb)(?:[._-]([sm]m)\b)?"
_SINGLE_MODE_GROUPS = 48  # The parameter groups of j30.sm; j30.mm has 64.


def j30_suffix(names: Collection[str]) -> str:
    """Return the suffix of the j30 set that has these file stems, or "" if they do not tell."""
    matches = (re.fullmatch(r"j30(\d+)_\d+", name) for name in names)
    groups = [int(match[1]) for match in matches if match]
    if max(groups, default=0) > _SINGLE_MODE_GROUPS:
        return ".mm"
    return ".sm" if len(groups) == 10 * _SINGLE_MODE_GROUPS else ""


def psplib_rows(source: Source, header: re.Match[str]) -> list[Row]:
    """Return the rows of a table, each with its file: row (3, 2) of j20opt.mm is j203_2.mm.

    A table with CPU times holds optima. One with dates holds only best known values.
    """
    prefix, suffix = _set_of(source, source.text[: header.start()].lower())
    proved = "cpu" in header[0].lower()
    bounded = header[1] is not None
    header_line = source.text.count("\n", 0, header.end()) + 1
    cut_line = source.last_line if source.text[-1].isdecimal() else 0  # It has no line end.
    rows: list[Row] = []
    needed = 4 if bounded else 3
    was_longer = False
    for line, text in source.lines():
        if line <= header_line or not re.match(r"\S*\d", text):
            continue
        words = re.findall(r'[^\s,;*"]+', text)
        if len(words) < needed:
            needs = "two bounds" if bounded else "a makespan"
            raise source.error(line, f"a row needs a parameter, an instance and {needs}")
        if was_longer and len(words) == needed and line == cut_line:
            cause = f"the table seems to be cut short in or after the number {words[-1]}"
            source.warn(line, f"{cause}, so this row is not used.")
            break
        was_longer = len(words) > needed
        group, number, makespan, *lower = (
            whole_number(source, line, w, "each value") for w in words[:needed]
        )
        bound = lower[0] if bounded else makespan if proved else None
        known = (None, None, True) if makespan == _INFEASIBLE else (makespan, bound, False)
        rows.append((line, f"{prefix}{group}_{number}", known))
    if not suffix and prefix != "j30":
        suffix = ".sm" if prefix in ("j60", "j90", "j120") else ".mm"
    suffix = suffix or j30_suffix({name for _, name, _ in rows})
    if not suffix:
        cause = "the table does not say whether it is for j30.sm or j30.mm"
        raise source.error(1, f"{cause}; end its name in .sm or .mm")
    return [(line, name + suffix, known) for line, name, known in rows]


def _set_of(source: Source, preamble: str) -> tuple[str, str]:
    """Return the prefix of the set's files, and their suffix or "" if it is unknown.

    What the table's text says outranks the table's file name.
    """
    in_text = re.search(_NAME, preamble) or re.search(r"\b(j\d+)\.([sm]m)\b()", preamble)
    in_name = re.search(_NAME, PurePath(source.name).name.lower())
    typed = re.search(r"\btype\W*([sm]m|[a-z]\d+)\b", preamble)
    listed = re.search(r"instance\s+set\W*([a-z]\d+)", preamble)
    kinds = [typed and typed[1], *(name[2] or name[3] for name in (in_text, in_name) if name)]
    # n0opt.mm gives its set as C15, so outside the j sets that line is the last resort.
    sure = listed if listed and in_name and listed[1][0] == in_name[1][0] == "j" else None
    prefixes = [found[1] for found in (in_text, sure, in_name, typed, listed) if found]
    prefix = next((word for word in prefixes if word not in ("sm", "mm")), None)
    if prefix is None:
        raise source.error(1, "the table does not say which set it is for; name it like j20opt.mm")
    return prefix, next((f".{kind}" for kind in kinds if kind in ("sm", "mm")), "")

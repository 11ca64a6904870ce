"""Explain a table that matches no file because its names all have a prefix or a suffix.

Such a table is not applied, since the prefix may be the name of another set.
"""

from collections import Counter
from collections.abc import Sequence
from os.path import commonprefix

_MOST_TRIED = 50


def affix_hint(rows: Sequence[str], stems: Sequence[str]) -> str:
    """Return a sentence on what keeps a table's names from being the files' stems, or "" if none.

    The sentence follows another one, whose full stop it brings along.
    """
    in_rows = _shared_affixes(rows, stems)
    if in_rows:
        return f". All names in the table have {in_rows}; without that, they would name the files"
    in_files = _shared_affixes(stems, rows)
    if in_files:
        return f". All names of the files have {in_files}, which the table's names must have too"
    return ""


def _shared_affixes(names: Sequence[str], parts: Sequence[str]) -> str:
    """Describe the prefix and suffix that all names share around any of the parts, if any."""
    prefix = _common_start([name.lower() for name in names])
    suffix = _common_start([name.lower()[::-1] for name in names])
    found: Counter[tuple[str, str]] = Counter()
    for part in parts[:_MOST_TRIED]:
        for name in names:
            start = name.lower().rfind(part.lower())
            end = start + len(part)
            if start < 0 or start > prefix or len(name) - end > suffix:
                continue
            if not (_splits_word(name, start) or _splits_word(name, end)):
                found[name[:start], name[end:]] += 1
    if not found:
        return ""
    before, after = max(found, key=found.__getitem__)
    affixes = {"prefix": before, "suffix": after}
    return " and ".join(f"the {kind} '{text[:100]}'" for kind, text in affixes.items() if text)


def _splits_word(name: str, at: int) -> bool:
    """Tell whether a cut would part two digits or two letters, as in p1_1 and p1_10."""
    around = name[max(at - 1, 0) : at + 1]
    return len(around) == 2 and (around.isdecimal() or around.isalpha())


def _common_start(texts: list[str]) -> int:
    """Return the number of characters with which all the texts begin."""
    return len(commonprefix(texts))  # noqa: RUF071

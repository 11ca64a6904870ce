"""Shorten users' texts for people: a long formula gets a name, and a path loses its folders."""

import re
from collections.abc import Iterable
from hashlib import blake2b

from mrcpsp_bench.model.solver_text import key_and_value, split_solver, unquoted
from mrcpsp_bench.reports.render.table import LongDefinition, Table

_LONGEST_FORMULA = 40  # Characters.
_FORMULA_KEYS = ("priority", "mode")
# A lone backslash starts no path, since it starts a command of LaTeX in a label.
_FOLDERS = re.compile(
    r"(?<![\w./\\])(?<!http:)(?<!https:)(?:(?:[A-Za-z]:|~)[/\\]|/|\\\\)(?:[^\s/\\,;()]+[/\\])+"
)


def without_folders(text: str) -> str:
    """Return a text in which each absolute path is cut down to its last part."""
    return _FOLDERS.sub("", text)


class ShortFormulas:
    """The names of the long formulas in some solvers' texts, such as formula-3fa2c1.

    A name is a digest of its formula, so it is the same in every table, figure and study.
    """

    def __init__(self, texts: Iterable[str]) -> None:
        formulas = list(dict.fromkeys(f for text in texts for f in _long_formulas(text)))
        digests = [blake2b(f.encode(errors="replace")).hexdigest() for f in formulas]
        length = 6
        while len({digest[:length] for digest in digests}) < len(set(digests)):
            length += 1
        self._names = {f: f"formula-{d[:length]}" for f, d in zip(formulas, digests, strict=True)}
        self._longest_first = sorted(formulas, key=len, reverse=True)  # One may hold another.
        self._shortened: dict[str, str] = {}

    def in_text(self, text: str) -> str:
        """Return a text with each long formula replaced by its name."""
        if text not in self._shortened:
            short = text
            for formula in self._longest_first:
                short = short.replace(formula, self._names[formula])
            self._shortened[text] = short
        return self._shortened[text]

    def in_table(self, table: Table) -> Table:
        """Shorten what people see of a table, and define the names that it then has.

        The rows for CSV and JSON keep the whole labels, which identify the solvers.
        """
        if not self._names:
            return table
        parts = [self._in_part(part) for part in table.parts]
        notes = self._in_notes(table.notes)
        texts = {*notes, *(note for part in parts for note in part.notes)}
        texts |= {part.title for part in parts}
        texts |= {str(entry) for part in parts for row in part.rows for entry in row}
        shown = " ".join(texts)
        notes += [
            LongDefinition(f"{name} is {formula}")
            for formula, name in self._names.items()
            if name in shown
        ]
        return table._replace(parts=parts, notes=notes)

    def _in_part(self, part: Table) -> Table:
        rows = [
            [self.in_text(entry) if isinstance(entry, str) else entry for entry in row]
            for row in part.rows
        ]
        return part._replace(
            title=self.in_text(part.title),
            rows=rows,
            notes=self._in_notes(part.notes),
            narrow=part.narrow and self._in_part(part.narrow),
        )

    def _in_notes(self, notes: Iterable[str]) -> list[str]:
        return [type(note)(self.in_text(note)) for note in notes]


def _long_formulas(text: str) -> Iterable[str]:
    """Yield the long formulas among a solver's parameters. A user's solver may take one too."""
    for key, written in map(key_and_value, split_solver(text)[1:]):
        value = unquoted(written)
        is_formula = key in _FORMULA_KEYS or re.search(r"[(*+]| - ", value)
        if key != "label" and is_formula and len(value) > _LONGEST_FORMULA:
            yield value

"""What the check of a supplement has found, and how it is printed."""

import json
from dataclasses import dataclass, field

from mrcpsp_bench.model.phrases import counted, listed
from mrcpsp_bench.reports.render.table import Table
from mrcpsp_bench.reports.render.text_formats import to_json, to_markdown

_MOST_LISTED = 30


@dataclass
class Findings:
    """The faults of a supplement, what was confirmed or not checked, and what was run."""

    confirmed: list[str] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    strays: list[str] = field(default_factory=list)  # The files that were added after packing.
    disclosures: list[str] = field(default_factory=list)  # What is allowed, but must be known.
    tables: list[Table] = field(default_factory=list)
    not_run_again: list[str] = field(default_factory=list)  # The labels of these solvers.
    rerun: str = ""  # A sentence on how much of the study was run again, and with which seed.

    def render(self, form: str) -> str:
        """Return the findings as md or json. A failed check confirms nothing."""
        confirmed = [] if self.faults else self.confirmed
        if form == "json":
            fields = {
                "passed": not self.faults,
                "confirmed": confirmed,
                "unchecked": self.unchecked,
                "faults": self.faults,
                "strays": self.strays,
                "disclosures": self.disclosures,
                "tables": json.loads(to_json(self.tables, by_name=True)),
                "not_run_again": self.not_run_again,
                "conclusion": self._conclusion(),
            }
            return json.dumps(fields, indent=1) + "\n"
        if self.faults:
            heading = f"The check failed, with {counted(len(self.faults), 'fault')}:"
            blocks = [_section(heading, self.faults)]
        else:
            blocks = [_section("The check passed:", confirmed)]
        blocks += [
            _section("Not checked:", self.unchecked),
            _section("These files were added after packing, and were ignored:", self.strays),
            "\n".join(map(_printable, to_markdown(self.tables).split("\n"))).strip(),
            _section("Bear in mind:", self.disclosures),
            _printable(self._conclusion()),
        ]
        return "\n\n".join(filter(None, blocks)) + "\n"

    def _conclusion(self) -> str:
        sentences = ["The check failed." if self.faults else "The check passed.", self.rerun]
        if self.not_run_again:
            sentences.append(f"Not run again: {listed(self.not_run_again)}.")
        elif self.rerun:
            sentences.append("Every solver was run again.")
        return " ".join(filter(None, sentences))


def _section(heading: str, lines: list[str]) -> str:
    """Return a heading with the first of its lines as a list, or nothing if it has no lines."""
    shown = lines[:_MOST_LISTED]
    if len(lines) > len(shown):
        shown.append(f"And {len(lines) - len(shown):,} more, which --format json lists.")
    items = "\n".join(f"- {_printable(line)}" for line in shown)
    return f"{heading}\n\n{items}" if lines else ""


def _printable(line: str) -> str:
    """Escape the characters with which a stranger's text could steer the terminal."""
    return "".join(sign if sign.isprintable() else ascii(sign)[1:-1] for sign in line)

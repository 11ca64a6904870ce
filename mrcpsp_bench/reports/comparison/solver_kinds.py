"""What a report must know of a solver. It goes by what the solver is, never by its label."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from mrcpsp_bench.model.solver_table import BUILT_IN, BuiltIn, Count
from mrcpsp_bench.model.solver_text import (
    PROGRAM_PREFIX,
    key_and_value,
    parse_scalar,
    split_solver,
)
from mrcpsp_bench.reports.comparison.run_rows import RunRow
from mrcpsp_bench.store.inputs import StoredSolver

# The named rules that come from the literature. Any other formula is ours or the user's.
_CLASSIC_RULES = {"lft", "lst", "mts", "grpw", "spt", "wcs", "grd"}


@dataclass(frozen=True)
class SolverKind:
    """A solver as it ran: its `text` without the label, and what its count stands for."""

    text: str
    digest: str
    counts: Count

    @cached_property
    def name(self) -> str:
        """The text without the parameters."""
        return split_solver(self.text)[0]

    @cached_property
    def parameters(self) -> dict[str, object]:
        """The parameters that the text gives."""
        pairs = map(key_and_value, split_solver(self.text)[1:])
        return {key: parse_scalar(value) for key, value in pairs}

    @property
    def built_in(self) -> BuiltIn | None:
        """The solver's entry in the table of solvers, or None if it is a user's."""
        return BUILT_IN.get(self.name)

    @property
    def gives_bounds(self) -> bool:
        """Whether the solver proves lower bounds beyond the simple ones that every run gets."""
        return bool(self.built_in and self.built_in.gives_bounds)

    @property
    def has_own_formula(self) -> bool:
        """Whether a built-in solver follows a formula that is none of the classic rules."""
        formulas = [self.parameters[key] for key in ("priority", "mode") if key in self.parameters]
        names = {str(formula).strip().lower() for formula in formulas}
        return bool(self.built_in and names - _CLASSIC_RULES)

    @property
    def is_reconstruction(self) -> bool:
        """Whether we rebuilt the method from other people's descriptions of its paper."""
        return bool(self.built_in and self.built_in.is_reconstruction) and not self.has_own_formula

    @property
    def is_rule(self) -> bool:
        """Whether the solver follows one rule to one schedule, however large its budget is."""
        return bool(self.built_in and not self.built_in.is_random)

    @property
    def has_count(self) -> bool:
        """Whether the number of the solver's schedules is known."""
        return self.counts not in (Count.UNKNOWN, Count.NONE)


def real_solver(solver: StoredSolver) -> str:
    """Return the solver and the parameters behind a label, such as "lova-2009,population=1000"."""
    name, *pairs = split_solver(solver.text)
    return ",".join([name, *(pair for pair in pairs if key_and_value(pair)[0] != "label")])


def kind_of(solver: StoredSolver, rows: Sequence[RunRow]) -> SolverKind:
    """Return the kind of the solver that made these runs."""
    name = split_solver(solver.text)[0]
    is_users = ":" in name
    solved = [row for row in rows if row.makespan is not None]
    with_schedule = solved or [row for row in rows if row.status == "invalid"]
    if is_users and not all(row.schedules for row in with_schedule):
        count = Count.UNKNOWN
    elif name.startswith(PROGRAM_PREFIX) or any(row.self_counted for row in rows):
        count = Count.SELF_REPORTED
    elif is_users:
        count = Count.WHOLE_PASSES
    elif name in BUILT_IN:
        count = BUILT_IN[name].counts
    else:  # This is a built-in solver of a later release.
        count = Count.OTHER_WORK
    return SolverKind(real_solver(solver), solver.digest, count)


def built_in_named_by(label: str) -> str:
    """Return the built-in solver that a reader would take a label for, or an empty text.

    Case, punctuation and markup do not count, so "Lova et al. (2009)" names lova-2009. A name of
    one word must be the whole label, since "Our hybrid GA" names neither hybrid nor ga.
    """
    head = _words(re.split(r",\s*[\w-]+\s*=", label)[0])
    for name in BUILT_IN:
        words = _words(name)
        if "".join(words) == "".join(head) or (len(words) > 1 and set(words) <= set(head)):
            return name
    # Papers often cite a method by its authors alone.
    for name in BUILT_IN:
        *authors, year = _words(name)
        if year.isdigit() and authors[-1] in head:
            return name
    return ""


def _words(text: str) -> list[str]:
    """Split a text into its words and numbers, without LaTeX's commands and without accents."""
    plain = unicodedata.normalize("NFKD", re.sub(r"\\[a-z]+(?=[{ ])", " ", text)).casefold()
    letters = "".join(sign for sign in plain if unicodedata.category(sign) not in ("Mn", "Cf"))
    return re.findall(r"[^\W\d_]+|\d+", letters)

"""Say what was run, wherever the names in a table would let a reader assume something else.

None of these things is forbidden, but no table and no format may hide them. The formats for people
print the sentences as notes. CSV and JSON have them in each row, in the column `caveats`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from mrcpsp_bench.model.phrases import counted, listed
from mrcpsp_bench.model.solver_table import Count
from mrcpsp_bench.model.solver_text import solver_identity, split_solver
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.result_group import COSTLY_FACTOR, ResultGroup
from mrcpsp_bench.reports.comparison.solver_kinds import SolverKind, built_in_named_by
from mrcpsp_bench.reports.render.shortening import without_folders
from mrcpsp_bench.reports.render.table import Column, Disclosure
from mrcpsp_bench.sets.catalogue import is_listed_table

CAVEATS = Column("caveats", key="caveats")
# A table of several sets or budgets may still mark the best value in some of its columns.
NO_BEST = Disclosure(
    "No value is marked as best where the rows' schedule counts do not compare. Compare these "
    "solvers at equal CPU time."
)
# In these sentences, {} stands for one solver or several.
_COUNTS = {
    Count.OTHER_WORK: (
        "The schedules counted for {} are not whole passes of a generation scheme, and the count "
        "leaves out other work."
    ),
    Count.SELF_REPORTED: (
        "The bench did not count the schedules of {}, so they may not be whole passes of a "
        "generation scheme."
    ),
    Count.UNKNOWN: (
        "The schedule count of {} is unknown, so the bench could not enforce the schedule budget."
    ),
    Count.NONE: "No schedule budget applies to {}, which counts no schedules.",
}
_ONE_PASS = "{} made one pass per instance, whatever the search budget."
_IMPROVED_PASS = (
    "{} made one pass per instance and a few more to justify it, whatever the search budget."
)
# A row has no measured factor, so that two runs of one study give the same text.
_COSTLY = (
    f"A counted schedule of {{}} took at least {COSTLY_FACTOR} times as much CPU time as one of "
    "another solver, so their schedule counts do not compare."
)


def disclosures(runs: GroupedRuns, groups: Sequence[ResultGroup] | None = None) -> list[Disclosure]:
    """Return the notes that a table of these groups needs. The default is all groups."""
    groups = runs.groups if groups is None else groups
    sentences = list(_about_sets(runs, groups))
    sentences += filter(None, (_about_name(runs, label) for label in runs.kinds))
    solvers_of = defaultdict(list)
    for label in runs.kinds:
        for sentence in _about_effort(runs, groups, label):
            solvers_of[sentence].append(label)
    sentences += (sentence.format(listed(labels)) for sentence, labels in solvers_of.items())
    sentences += _about_costs(groups)
    if not all(group.counts_compare for group in groups):
        sentences.append(NO_BEST)
    return list(map(Disclosure, dict.fromkeys(sentences)))


class RowCaveats:
    """The text of the column `caveats`, for the rows of a table that are about these groups."""

    def __init__(self, runs: GroupedRuns, groups: Sequence[ResultGroup]) -> None:
        self._of_sets = list(_about_sets(runs, groups))
        self._of_solver = {}
        for label in runs.kinds:
            sentences = list(_about_effort(runs, groups, label))
            if any(label in group.costly for group in groups):
                sentences.append(_COSTLY)
            self._of_solver[label] = [_about_name(runs, label)]
            self._of_solver[label] += [sentence.format(label) for sentence in sentences]

    def of(self, *solvers: str) -> str:
        """Return the caveats of a row that is about these solvers."""
        own = (sentence for solver in solvers for sentence in self._of_solver[solver])
        return " ".join(filter(None, dict.fromkeys([*self._of_sets, *own])))


def legend_label(runs: GroupedRuns, groups: Sequence[ResultGroup], label: str) -> str:
    """Return a solver's name in a plot, which has no notes, with the gist of its caveats."""
    name = max((group.name_of(label) for group in groups), key=len)
    gist = []
    if built_in_named_by(label) and _about_name(runs, label):
        gist.append(f"really {_real_name(runs.kinds[label])}")
    factors = [group.costly[label].factor for group in groups if label in group.costly]
    if factors:
        gist.append(f"{max(factors):,.0f}\N{MULTIPLICATION SIGN} CPU time per schedule")
    return f"{name} ({'; '.join(gist)})" if gist else name


def legend_title(runs: GroupedRuns, name: str) -> str:
    """Return the words above a plot's legend, which say if only a part of a public set ran."""
    parts = (share for share in runs.coverage[name].shares if share.ran < share.whole)
    return "; ".join(f"{share} instances of {share.public}" for share in parts)


def _about_sets(runs: GroupedRuns, groups: Sequence[ResultGroup]) -> Iterator[str]:
    """Say where a set is a sample, is not quite a public set, or has unusual reference values."""
    for name in dict.fromkeys(group.set for group in groups):
        shares, others = runs.coverage[name]
        size = len(runs.members[name])
        sampled_from = runs.inputs.sampled.get(name)
        if sampled_from:
            yield f"The study ran a sample of {size:,} of the {sampled_from:,} instances of {name}."
        for share in shares:
            is_that_sample = (share.ran, share.whole) == (size, sampled_from)
            if share.ran < share.whole and not is_that_sample:
                yield (
                    f"The results on {name} cover only {share} instances of the public set "
                    f"{share.public}."
                )
        if shares and others:
            yield f"{name} has {counted(others, 'instance')} that no public set is known to have."
        if any(share.ran for share in shares):
            yield from _about_references(runs, name)


def _about_references(runs: GroupedRuns, name: str) -> Iterator[str]:
    """Name the tables that gave reference values to public instances, but are not public."""
    for table in runs.inputs.tables:
        # Before format 3, a folder did not record which sets a table served.
        serves_set = name in table.sets if table.sets else len(runs.sets) == 1
        if serves_set and not is_listed_table(table.name):
            yield (
                f"Reference values of {name} come from {table.name}, which is none of the "
                "published tables that the bench knows."
            )


def _about_name(runs: GroupedRuns, label: str) -> str:
    """Say what a label stands for, if it hides a built-in solver or has the name of one."""
    kind = runs.kinds[label]
    if solver_identity(label) == solver_identity(kind.text):
        return ""
    named = built_in_named_by(label)
    if not kind.built_in and not named:
        return ""
    shown, real = _without_common_end(split_solver(label), split_solver(kind.text))
    if real == named and "=" not in shown:
        return ""
    sentence = f"The name {shown} stands for {real if kind.built_in else _real_name(kind)}"
    if named and named != kind.name:
        return f"{sentence}, and not for the built-in solver {named}."
    return f"{sentence}."


def _real_name(kind: SolverKind) -> str:
    """Return a built-in solver with its parameters, or a user's solver without local paths."""
    return kind.text if kind.built_in else without_folders(kind.name)


def _without_common_end(shown: list[str], real: list[str]) -> tuple[str, str]:
    """Join the parts of a label and of a solver's text, but for the values that a sweep added."""
    while len(shown) > 1 and len(real) > 1 and shown[-1] == real[-1]:
        shown = shown[:-1]
        real = real[:-1]
    return ",".join(shown), ",".join(real)


def _about_effort(runs: GroupedRuns, groups: Sequence[ResultGroup], label: str) -> Iterator[str]:
    """Yield the sentences on a solver whose effort the search budget does not describe."""
    kind = runs.kinds[label]
    if kind.is_rule:
        is_improved = str(kind.parameters.get("improve")).lower() == "true"
        yield _IMPROVED_PASS if is_improved else _ONE_PASS
    if kind.counts in _COUNTS and any(group.limits_schedules for group in groups):
        yield _COUNTS[kind.counts]
    grace = max((group.grace[label] for group in groups), default=0)
    if grace:
        yield f"{{}} had grace={grace:g}, and so could run {grace:g} s beyond the time budget."


def _about_costs(groups: Sequence[ResultGroup]) -> Iterator[str]:
    """Say by what factor a costly solver's schedules cost more, where that factor is largest."""
    for label in dict.fromkeys(label for group in groups for label in group.costly):
        own = [group for group in groups if label in group.costly]
        group = max(own, key=lambda group: group.costly[label].factor)
        factor, other = group.costly[label]
        up_to = "up to " if len(own) > 1 else ""
        yield (
            f"A counted schedule of {label} took {up_to}{factor:,.0f} times as much CPU time as "
            f"one of {other}, on {group.where}."
        )

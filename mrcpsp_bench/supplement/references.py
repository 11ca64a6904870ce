"""Compare the author's reference values with the tables that the referee has installed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.model.phrases import counted, listed, some_of
from mrcpsp_bench.reports.comparison.run_rows import set_of
from mrcpsp_bench.studies.experiment import Comparison
from mrcpsp_bench.supplement.findings import Findings
from mrcpsp_bench.supplement.instances import InstalledSets


def check_references(comparison: Comparison, installed: InstalledSets, findings: Findings) -> None:
    """Add to the findings which reference values agree with the referee's, and which do not.

    A difference is a fault if one value rules the other out, or if both sides have the same tables.
    """
    inputs = comparison.manifest.inputs
    agreed = []
    differing = []
    unknown = []
    for label, stored in inputs.instances.items():
        theirs = inputs.reference_of(label)
        ours = installed.references.get(label, Reference())
        cited = {_edition(t.name, t.date) for t in inputs.tables if set_of(label) in t.sets}
        at_hand = {_edition(table["name"], table["date"]) for table in installed.tables_for(label)}
        is_contradicted = ours.rules_out(theirs.makespan) or theirs.rules_out(ours.makespan)
        if theirs != ours and (is_contradicted or (cited and cited == at_hand)):
            findings.faults.append(
                f"{label}: the reference value is {_in_words(theirs)}, but the installed tables "
                f"give {_in_words(ours)}"
            )
        elif stored.reference is None:
            continue
        elif (theirs.makespan, theirs.infeasible) == (ours.makespan, ours.infeasible):
            agreed.append(label)
        elif label in installed.references:
            differing.append(label)
        else:
            unknown.append(label)
    if agreed:
        values = counted(len(agreed), "instance")
        findings.confirmed.append(f"The reference values of {values} equal the installed tables'.")
    if differing:
        findings.disclosures.append(
            f"The author's reference values differ from your tables' on "
            f"{counted(len(differing), 'instance')}: {some_of(differing)}."
        )
    if unknown:
        findings.unchecked.append(
            f"The reference values of {counted(len(unknown), 'instance')} come from tables that "
            f"are not installed here: {some_of(unknown)}."
        )
    findings.disclosures += _own_makespans(comparison, [*differing, *unknown])


def _own_makespans(comparison: Comparison, unconfirmed: Sequence[str]) -> Iterator[str]:
    """Name each set whose unconfirmed reference values are all makespans of one solver."""
    inputs = comparison.manifest.inputs
    makespans: dict[str, dict[str, set[int | None]]] = defaultdict(lambda: defaultdict(set))
    for run in comparison.results:
        makespans[run.instance][run.solver].add(run.makespan)
    for name in dict.fromkeys(map(set_of, unconfirmed)):
        values = {
            label: inputs.reference_of(label).makespan
            for label in inputs.instances
            if set_of(label) == name and inputs.reference_of(label).makespan is not None
        }
        solvers = [
            solver
            for solver in inputs.solvers
            if all(value in makespans[label][solver] for label, value in values.items())
        ]
        if values and solvers:
            yield (
                f"On {name}, each of the author's reference values equals a makespan of "
                f"{listed(solvers)}. The values may have been taken from these runs."
            )


def _edition(name: str, date: str) -> tuple[str, str]:
    """Identify a table by its name and its newest entry, but not by the day when it was fetched."""
    return name.lower(), date.partition(",")[0]


def _in_words(reference: Reference) -> str:
    if reference.infeasible:
        return "infeasible"
    bound = "" if reference.lower_bound is None else f" with the bound {reference.lower_bound}"
    return f"{'none' if reference.makespan is None else reference.makespan}{bound}"

"""The runs of a comparison, sorted into contests."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from mrcpsp_bench.reports.comparison.result_group import ResultGroup, StoredBudget
from mrcpsp_bench.reports.comparison.run_rows import RunRow, references_of, run_rows, set_of
from mrcpsp_bench.store.results import FAILED, RunResult
from mrcpsp_bench.studies.experiment import Experiment


class Runs:
    """`rows` has every run. `sets` has for each set a contest per budget, on the same instances.

    Those are the readable instances that may be feasible, and that every solver has reached
    at every budget.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.manifest, self.config = experiment.manifest, experiment.config
        self.rows, self.references = run_rows(experiment), references_of(experiment)
        self.failures = [row for row in self.rows if row.status in FAILED]
        self.infeasible = {label for label, known in self.references.items() if known.infeasible}
        self.infeasible |= {row.instance for row in self.rows if row.status == "infeasible"}
        self.members: dict[str, list[str]] = defaultdict(list)
        for label in self.references:
            self.members[set_of(label)].append(label)
        self.contents = {record.instance: record.content for record in experiment.records}
        self.unreached = self._unreached() if experiment.missing else set()
        left_out = self.infeasible | self.unreached
        grouped: dict[tuple[object, ...], list[tuple[RunRow, RunResult]]] = defaultdict(list)
        for row, record in zip(self.rows, experiment.records, strict=True):
            if row.critical_path is not None and row.instance not in left_out:
                grouped[row.set, *_entrant(row)].append((row, record))
        self.sets = {
            name: [
                ResultGroup(name, asked, own, [r for e in own.items() for r in grouped[name, *e]])
                for asked, own in self._budgets()
            ]
            for name in self.members
        }
        self.contests = [contest for contests in self.sets.values() for contest in contests]
        self._errors = Counter((row.set, *_entrant(row)) for row in self.failures)

    def errors(self, contest: ResultGroup, solver: str) -> int:
        """The solver's invalid and erroneous runs there, on instances left out too."""
        return self._errors[contest.set, solver, contest.budgets[solver]]

    def has_optima(self, contest: ResultGroup) -> bool:
        """Whether the tables prove every reference value there optimal."""
        references = map(self.references.__getitem__, contest.instances)
        proved = all(best == lower for best, lower, _ in references)
        return bool(contest.instances) and contest.has_references and proved

    def _budgets(self) -> Iterator[tuple[StoredBudget, dict[str, StoredBudget]]]:
        """Each budget that was asked for, from the least, and what each solver made of it."""
        entries = self.manifest.inputs["budgets"]
        for entry in sorted(entries, key=lambda e: (e["seconds"] or 0, e["schedules"] or 0)):
            own = {s: StoredBudget(**entry["solvers"][s]) for s in self.manifest.inputs["solvers"]}
            yield StoredBudget(entry["schedules"], entry["seconds"]), own

    def _unreached(self) -> set[str]:
        """The instances that lack a solver or a budget which others of their set have."""
        reached: dict[str, set[object]] = {label: set() for label in self.references}
        for row in self.rows:
            reached[row.instance].add(_entrant(row))
        unreached = set()
        for labels in self.members.values():
            every = set().union(*(reached[label] for label in labels))
            unreached |= {label for label in labels if not every or reached[label] != every}
        return unreached - self.infeasible


def _entrant(row: RunRow) -> tuple[str, tuple[int | None, float | None]]:
    return row.solver, (row.budget_schedules, row.budget_seconds)

"""Sort the runs of a comparison into a group for each set and budget."""

from collections import defaultdict

from mrcpsp_bench.reports.comparison.result_group import ResultGroup
from mrcpsp_bench.reports.comparison.run_rows import run_rows, set_of
from mrcpsp_bench.store.results import FAILED, StoredBudget
from mrcpsp_bench.studies.experiment import Comparison


class GroupedRuns:
    """The runs of a comparison: all of them in `rows`, and in `sets` a group per set and budget.

    The groups of a set have the same instances: those that are readable, may be feasible, and
    were run by every solver at every budget.
    """

    def __init__(self, comparison: Comparison) -> None:
        self.manifest, self.config = comparison.manifest, comparison.config
        self.inputs = inputs = comparison.manifest.inputs
        self.rows = run_rows(comparison)
        self.failures = [row for row in self.rows if row.status in FAILED]
        self.infeasible = {one for one in inputs.instances if inputs.reference_of(one).infeasible}
        self.infeasible |= {row.instance for row in self.rows if row.status == "infeasible"}
        self.members: dict[str, list[str]] = defaultdict(list)
        for label in inputs.instances:
            self.members[set_of(label)].append(label)
        self.contents = {result.instance: result.content for result in comparison.results}
        self.unfinished = self._unfinished_instances() if comparison.missing else set()
        left_out = self.infeasible | self.unfinished
        kept = defaultdict(list)
        for row, result in zip(self.rows, comparison.results, strict=True):
            if row.critical_path is not None and row.instance not in left_out:
                kept[row.set, row.solver, row.budget].append((row, result))
        rising = sorted(inputs.budgets, key=lambda b: [limit or 0 for limit in reversed(b.asked)])
        self.sets = {
            name: [
                ResultGroup(name, asked, own, [run for s in own for run in kept[name, s, own[s]]])
                for asked, own in rising
            ]
            for name in self.members
        }
        self.groups = [group for groups in self.sets.values() for group in groups]

    def has_optima(self, group: ResultGroup) -> bool:
        """Return whether the tables prove every reference value of a group optimal."""
        references = map(self.inputs.reference_of, group.instances)
        proved = all(best == lower for best, lower, _ in references)
        return bool(group.instances) and group.has_references and proved

    def _unfinished_instances(self) -> set[str]:
        """Return the instances that lack a solver or a budget which others of their set have."""
        done: dict[str, set[tuple[str, StoredBudget]]] = defaultdict(set)
        for row in self.rows:
            done[row.instance].add((row.solver, row.budget))
        unfinished = set()
        for labels in self.members.values():
            every = set().union(*(done[label] for label in labels))
            unfinished |= {label for label in labels if not every or done[label] != every}
        return unfinished - self.infeasible

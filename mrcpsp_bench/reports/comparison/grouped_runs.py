"""Sort the runs of a comparison into a group for each set and budget."""

from collections import defaultdict

from mrcpsp_bench.reports.caveats import clock_tick
from mrcpsp_bench.reports.comparison.coverage import Coverage, coverage_of
from mrcpsp_bench.reports.comparison.measures import Measure
from mrcpsp_bench.reports.comparison.result_group import ResultGroup
from mrcpsp_bench.reports.comparison.run_rows import left_out_instances, run_rows, set_of
from mrcpsp_bench.reports.comparison.solver_kinds import SolverKind, kind_of
from mrcpsp_bench.store.results import FAILED
from mrcpsp_bench.studies.experiment import Comparison


class GroupedRuns:
    """The runs of a comparison: all of them in `rows`, and in `sets` a group per set and budget.

    The groups of a set have the same instances: those that are readable, may be feasible, and
    were run by every solver at every budget. `members` lists all instances of each set.
    """

    def __init__(self, comparison: Comparison) -> None:
        self.manifest = comparison.manifest
        self.config = comparison.config
        self.inputs = comparison.manifest.inputs
        self.rows = run_rows(comparison)
        self.failures = [row for row in self.rows if row.status in FAILED]
        self.infeasible, self.unfinished = left_out_instances(comparison, self.rows)
        self.members: dict[str, list[str]] = defaultdict(list)
        for label in self.inputs.instances:
            self.members[set_of(label)].append(label)
        self.kinds = self._kinds()
        self.coverage = self._coverage(comparison)
        self.sets = self._groups_by_set(comparison)
        self.groups = [group for groups in self.sets.values() for group in groups]

    def has_optima(self, group: ResultGroup) -> bool:
        """Return whether the tables prove every reference value of a group optimal."""
        references = map(self.inputs.reference_of, group.instances)
        proved = all(best == lower for best, lower, _ in references)
        return bool(group.instances) and group.has_references and proved

    def words(self, group: ResultGroup, measure: Measure) -> str:
        """Return what a measure is called on a group's set, such as "% above the optimum"."""
        return measure.words.format(base="optimum" if self.has_optima(group) else "reference")

    def _kinds(self) -> dict[str, SolverKind]:
        rows = defaultdict(list)
        for row in self.rows:
            rows[row.solver].append(row)
        return {label: kind_of(one, rows[label]) for label, one in self.inputs.solvers.items()}

    def _coverage(self, comparison: Comparison) -> dict[str, Coverage]:
        one_run = {r.instance: r for r in comparison.results if r.instance not in self.unfinished}
        digests = {label: stored.digest for label, stored in self.inputs.instances.items()}
        return {
            name: coverage_of(name, [one_run[one] for one in labels if one in one_run], digests)
            for name, labels in self.members.items()
        }

    def _groups_by_set(self, comparison: Comparison) -> dict[str, list[ResultGroup]]:
        kept = defaultdict(list)
        for row, result in zip(self.rows, comparison.results, strict=True):
            if row.charged_makespan is not None:
                kept[row.set, row.solver, row.budget].append((row, result))
        rising = sorted(
            self.inputs.budgets,
            key=lambda budget: (budget.asked.seconds or 0, budget.asked.schedules or 0),
        )
        tick = clock_tick(self.manifest)
        sets: dict[str, list[ResultGroup]] = {name: [] for name in self.members}
        for name, groups in sets.items():
            for budget in rising:
                runs = [run for own in budget.solvers.items() for run in kept[name, *own]]
                groups.append(ResultGroup(name, budget, kinds=self.kinds, runs=runs, tick=tick))
        return sets

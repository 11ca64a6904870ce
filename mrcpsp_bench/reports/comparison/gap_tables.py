"""The tables that papers print: a row per method, and a column per budget or per set."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mrcpsp_bench.model.phrases import by_numbers, listed
from mrcpsp_bench.reports.comparison import notes
from mrcpsp_bench.reports.comparison.disclosures import CAVEATS, NO_BEST, RowCaveats
from mrcpsp_bench.reports.comparison.figures import Figures, without_interval
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.measures import FEASIBLE, INTEGRAL, MEASURES, SECONDS, Measure
from mrcpsp_bench.reports.comparison.published import Published, PublishedEntry
from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS, ResultGroup
from mrcpsp_bench.reports.render.table import Column, Table

_Heads = Mapping[ResultGroup, Column]  # The heading of each group's column.
_Shown = Mapping[ResultGroup, Measure]  # The measure in each group's column.


class GapTables:
    """The maker of tables that have one figure of each group in a column.

    That figure is the one that `measures` has for the group's set.
    """

    def __init__(
        self,
        runs: GroupedRuns,
        figures: Figures,
        published: Published,
        measures: Mapping[str, Measure],
    ) -> None:
        self._runs = runs
        self._figures = figures
        self._published = published
        self._measures = measures

    def by_budget(self, groups: Sequence[ResultGroup]) -> Table:
        """Return one set's table with a column per budget."""
        return self._by_budget(groups, self._measures[groups[0].set])

    def integrals(self, groups: Sequence[ResultGroup]) -> Iterator[Table]:
        """Yield one set's table of primal integrals, if it has any."""
        timed = [g for g in groups if not all(map(math.isnan, self._values(g, INTEGRAL)))]
        if timed:
            table = self._by_budget(timed, INTEGRAL)
            yield table._replace(name=f"{table.name} integral")

    def _by_budget(self, groups: Sequence[ResultGroup], measure: Measure) -> Table:
        first = groups[0]
        title = f"Summary. Mean {self._runs.words(first, measure)} on {first.set}, {first.size}"
        if _are_counts(groups):
            title += ", by schedule budget"
        heads = {group: Column(_budget_heading(group, groups)) for group in groups}
        table = self._table(heads, dict.fromkeys(groups, measure), with_times=False)
        return table._replace(name=f"summary {first.set}", title=title)

    def by_set(self) -> Table:
        """Return the table `sets`: a row per method, and under each set a column per budget."""
        sets = self._runs.sets
        words = {name: self._runs.words(own[0], self._measures[name]) for name, own in sets.items()}
        if len(set(self._measures.values())) == 1:
            measure = max(words.values())  # "The reference" covers "the optimum".
            title = f"Mean {measure}"
            headings = {name: name for name in sets}
        else:
            measure = "; ".join(f"{name}: {own}" for name, own in words.items())
            title = "Mean gaps"
            headings = {name: f"{name}, {own}" for name, own in words.items()}
        last = [*BUDGET_COLUMNS, Column("measure"), CAVEATS]
        taken = ["solver", *(column.label for column in last)]
        columns = [Column("solver")]
        for name in sets:
            key = f"set_{name}" if name in taken else name
            columns.append(Column(key, self._measures[name].csv_digits))
        return Table(
            name="sets",
            title=title,
            columns=[*columns, *last],
            rows=list(self._rows_for_programs(measure)),
            notes=[notes.study_note(self._runs)],
            parts=[self._sets_for_people(title, headings)],
        )

    def _rows_for_programs(self, measure: str) -> Iterator[list[Any]]:
        """Yield the rows of `sets` in CSV and JSON, one for each budget and method."""
        for groups in zip(*self._runs.sets.values(), strict=True):
            shown = {group: self._measures[group.set] for group in groups}
            caveats = RowCaveats(self._runs, groups)
            for name, values in self._rows(shown).items():
                if name in self._runs.kinds:
                    budget = groups[0].budget_entries(name)
                    said = caveats.of(name)
                else:
                    budget = groups[0].budget_entries()
                    own = [e for e in self._entries(shown) if e.result.method == name]
                    said = " ".join(dict.fromkeys(note for e in own for note in e.notes))
                yield [name, *values, *budget, measure, said]

    def _sets_for_people(self, title: str, headings: Mapping[str, str]) -> Table:
        sets = self._runs.sets
        groups = sorted(self._runs.groups, key=lambda group: by_numbers(group.set))
        if len(groups) == len(sets):
            budget = str(groups[0].asked) or "the default search budgets"
            heads = {group: Column(headings[group.set]) for group in groups}
            name = f"sets {budget}"
            title += f" at {budget}, by set"
        else:
            heads = {g: Column(_budget_heading(g, groups), group=headings[g.set]) for g in groups}
            name = "sets"
            title += f", by set and {'schedule' if _are_counts(groups) else 'search'} budget"
        shown = {group: self._measures[group.set] for group in groups}
        table = self._table(heads, shown, with_times=True)
        sizes = listed([f"{own[0].size} of {name}" for name, own in sets.items()])
        table_notes = [f"The means are over {sizes}.", *table.notes]
        return table._replace(name=name, title=title, notes=table_notes)

    def _values(self, group: ResultGroup, measure: Measure) -> list[float]:
        return [without_interval(own[measure.key]) for own in self._figures[group]]

    def _entries(self, shown: _Shown) -> list[PublishedEntry]:
        return [e for e in self._published.entries if shown.get(e.group) is e.measure]

    def _rows(self, shown: _Shown) -> dict[str, list[float | None]]:
        """Return, for each solver and then each published method, its figure in each group."""
        columns = [self._values(group, measure) for group, measure in shown.items()]
        rows = {name: row for name, *row in zip(self._runs.kinds, *columns, strict=True)}
        for entry in self._entries(shown):
            row = rows.setdefault(entry.result.method, [None] * len(shown))
            row[list(shown).index(entry.group)] = entry.result.gap
        return rows

    def _table(self, heads: _Heads, shown: _Shown, with_times: bool) -> Table:
        """Make a table for people. It has CPU times where they matter, or `with_times`."""
        groups = list(heads)
        rows = self._rows(shown)
        columns = [Column("Solver")]
        table_notes = list(notes.reference_notes(self._runs, groups))
        table_notes += notes.group_notes(self._runs, groups)
        for group, measure in shown.items():
            doubts = list(self._doubts(group, measure))
            best = None if doubts else group.best(measure.best)
            columns.append(heads[group]._replace(digits=measure.digits, best=best))
            table_notes += doubts
            table_notes += self._column_notes(group, measure)
        table_notes += [note for entry in self._entries(shown) for note in entry.citation]
        sections: dict[Measure, int] = {}
        for group, measure in self._context(shown, with_times):
            sections.setdefault(measure, len(columns))
            values = dict(zip(group.solvers, self._values(group, measure), strict=True))
            digits = measure.digits
            if measure is SECONDS:
                table_notes += [notes.MEAN_SECONDS, *notes.clock_notes(self._runs, values)]
                digits = 4 if any(seconds < 0.5 for seconds in values.values()) else 2
            columns.append(_placed(Column(measure.heading, digits), group, heads))
            for name, row in rows.items():
                row.append(values.get(name))
        named = [[max((g.name_of(name) for g in groups), key=len), *rows[name]] for name in rows]
        return Table(
            name="",
            title="",
            columns=columns,
            rows=named,
            notes=table_notes,
            label_columns=1,
            sections=list(sections.values()),
        )

    def _column_notes(self, group: ResultGroup, measure: Measure) -> Iterator[str]:
        if measure is INTEGRAL:
            yield notes.INTEGRAL
            return
        yield from self._published.notes[group.set]
        for entry in self._published.beside(group):
            if entry.measure is not measure:
                (name,) = (name for name, own in MEASURES.items() if own is entry.measure)
                yield (
                    f"Published rows in another measure are left out for {group.set}. "
                    f"--measure {name} shows them."
                )
        if measure is SECONDS:
            times = zip(group.solvers, self._values(group, SECONDS), strict=True)
            yield from notes.clock_notes(self._runs, dict(times))

    def _context(self, shown: _Shown, with_times: bool) -> Iterator[tuple[ResultGroup, Measure]]:
        """Yield the further columns without which a reader could misjudge the groups' figures."""
        for group, measure in shown.items():
            times_matter = self._published.asked_for or not group.counts_compare
            times_are_wanted = with_times and group.limits_schedules
            if measure not in (SECONDS, INTEGRAL) and (times_matter or times_are_wanted):
                yield group, SECONDS
        for group, measure in shown.items():
            if measure not in (FEASIBLE, INTEGRAL) and not group.solved.all():
                yield group, FEASIBLE

    def _doubts(self, group: ResultGroup, measure: Measure) -> Iterator[str]:
        """Yield the reasons why a column's published values cannot be ranked with ours."""
        for entry in self._entries({group: measure}):
            yield from entry.caveats
            if group.limits_schedules and not group.counts_whole_passes:
                yield NO_BEST


def _are_counts(groups: Sequence[ResultGroup]) -> bool:
    return all(group.asked.schedules and not group.asked.seconds for group in groups)


def _budget_heading(group: ResultGroup, groups: Sequence[ResultGroup]) -> str:
    """Return a group's budget, as a bare number if all the groups have only schedule budgets."""
    if _are_counts(groups):
        return f"{group.asked.schedules:,}"
    return str(group.asked) or "Default search budgets"


def _placed(column: Column, group: ResultGroup, heads: _Heads) -> Column:
    """Add to a further column's heading which of the table's groups it is about."""
    head = heads[group]
    label = column.label
    if len({other.set for other in heads}) > 1:
        label += f" on {group.set}"
    if head.group:
        return column._replace(label=head.label, group=label)
    if len(heads) > 1 and label == column.label:
        label += f" at {head.label}"
    return column._replace(label=label)

"""The tables that papers print: a row per method, and a column per budget or per set."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mrcpsp_bench.reports.caveats import listed
from mrcpsp_bench.reports.comparison import notes
from mrcpsp_bench.reports.comparison.figures import (
    ABOVE_PATH,
    ABOVE_REFERENCE,
    Figures,
    without_interval,
)
from mrcpsp_bench.reports.comparison.grouped_runs import GroupedRuns
from mrcpsp_bench.reports.comparison.published import Published, PublishedCell
from mrcpsp_bench.reports.comparison.result_group import BUDGET_COLUMNS, ResultGroup
from mrcpsp_bench.reports.render.table import Column, Table

_INTEGRAL = "primal_integral"


class GapTables:
    """The maker of tables that have one figure of each group in a column."""

    def __init__(self, runs: GroupedRuns, figures: Figures, published: Published) -> None:
        self._runs, self._figures, self._published = runs, figures, published

    def by_budget(self, groups: Sequence[ResultGroup]) -> Iterator[Table]:
        """Yield one set's tables with a column per budget: its gaps, then its primal integrals."""
        first = groups[0]
        for at, key in enumerate([*self._measures(groups), _INTEGRAL]):
            shown = [
                group
                for group in groups
                if key != _INTEGRAL or not all(map(math.isnan, self._values(group, key)))
            ]
            if not shown:
                continue
            title = f"Summary. Mean {self._words(first, key)} on {first.set}, {first.size}"
            heads = {group: str(group.asked) or "Default search budgets" for group in shown}
            if all(group.asked.schedules and not group.asked.seconds for group in shown):
                heads = {group: f"{group.asked.schedules:,}" for group in shown}
                title += ", by schedule budget"
            name = f"summary {first.set}" + (" integral" if key == _INTEGRAL else " path" * at)
            table = self._table(heads, dict.fromkeys(shown, key), "at")
            yield table._replace(name=name, title=title)

    def by_set(self) -> Table:
        """Return the table `sets`, which has a row per method and a column per set."""
        sets = self._runs.sets
        measures = {name: self._measures(groups)[0] for name, groups in sets.items()}
        words = {name: self._words(sets[name][0], key) for name, key in measures.items()}
        measure = "; ".join(f"{name}: {own}" for name, own in words.items())
        heads = {name: f"{name}, {own}" for name, own in words.items()}
        title = "Mean gaps"
        if len({*measures.values()}) == 1:
            measure = max(words.values())  # "The reference" covers "the optimum".
            heads, title = {name: name for name in sets}, f"Mean {measure}"
        rows: list[list[Any]] = []
        parts = []
        for groups in zip(*sets.values(), strict=True):
            keys = {group: measures[group.set] for group in groups}
            part = self._table({group: heads[group.set] for group in groups}, keys, "on")
            sizes = listed([f"{group.size} of {group.set}" for group in groups])
            budget = str(groups[0].asked) or "the default search budgets"
            own_notes = [f"The means are over {sizes}.", *part.notes]
            if len(self._cells(keys)) < len(self._published.beside(groups)):
                own_notes.append("--table summary has further published rows, in another measure.")
            part = part._replace(notes=own_notes)
            parts.append(part._replace(name=f"sets {budget}", title=f"{title} at {budget}, by set"))
            for name, values in self._rows(keys).items():
                own = name if name in groups[0].solvers else None
                rows.append([name, *values, *groups[0].budget_cells(own), measure])
        others = [*BUDGET_COLUMNS, Column("measure")]
        taken = ["solver", *(column.label for column in others)]
        gaps = [Column(f"set_{name}" if name in taken else name, 3) for name in sets]
        study = [notes.study_note(self._runs)]
        return Table("sets", title, [Column("solver"), *gaps, *others], rows, study, parts=parts)

    def _measures(self, groups: Sequence[ResultGroup]) -> list[str]:
        """Return the keys of the gaps that were published for a set, or else of our usual gap."""
        published = {cell.measure for cell in self._published.beside(groups)}
        usual = ABOVE_REFERENCE if groups[0].has_references else ABOVE_PATH
        return [key for key in (ABOVE_REFERENCE, ABOVE_PATH) if key in published] or [usual]

    def _words(self, group: ResultGroup, key: str) -> str:
        if key == ABOVE_REFERENCE:
            return f"% above the {'optimum' if self._runs.has_optima(group) else 'reference'}"
        return "% above the critical path" if key == ABOVE_PATH else "primal integral"

    def _values(self, group: ResultGroup, key: str) -> list[float]:
        return [without_interval(own[key]) for own in self._figures[group]]

    def _cells(self, keys: Mapping[ResultGroup, str]) -> list[PublishedCell]:
        return [cell for cell in self._published.cells if keys.get(cell.group) == cell.measure]

    def _rows(self, keys: Mapping[ResultGroup, str]) -> dict[str, list[float | None]]:
        """Return, for each solver and then each published method, its figure in each group."""
        columns = [self._values(group, key) for group, key in keys.items()]
        rows = {s: list(row) for s, *row in zip(self._runs.inputs.solvers, *columns, strict=True)}
        for cell in self._cells(keys):
            row = rows.setdefault(cell.result.method, [None] * len(keys))
            row[list(keys).index(cell.group)] = cell.result.gap
        return rows

    def _table(
        self, heads: Mapping[ResultGroup, str], keys: Mapping[ResultGroup, str], word: str
    ) -> Table:
        """Make a table for people. `word` joins a heading such as "CPU seconds" to its group."""
        runs, groups, cells, rows = self._runs, list(heads), self._cells(keys), self._rows(keys)
        has_gaps = _INTEGRAL not in keys.values()
        columns = [Column("Solver")]
        table_notes = [*notes.reference_notes(runs, groups), *notes.group_notes(runs, groups)]
        for group, head in heads.items():
            doubts = list(self._doubts(group, cells))
            columns.append(Column(head, 3 - has_gaps, best=None if doubts else group.best(min)))
            table_notes += doubts
            table_notes += self._published.notes[group.set] if has_gaps else [notes.INTEGRAL]
        table_notes += [cell.citation for cell in cells]
        sections: dict[str, int] = {}
        for group, key, column in self._context(groups) if has_gaps else ():
            sections.setdefault(key, len(columns))
            where = f" {word} {group.set if word == 'on' else heads[group]}" * (len(groups) > 1)
            columns.append(column._replace(label=column.label + where))
            values = dict(zip(group.solvers, self._values(group, key), strict=True))
            for name, row in rows.items():
                row.append(values.get(name))
            if key == "seconds":
                table_notes += [notes.MEAN_SECONDS, *notes.clock_notes(runs, [*values.values()])]
        named = [[max((g.name_of(name) for g in groups), key=len), *rows[name]] for name in rows]
        table = Table("", "", columns, named, table_notes, label_columns=1)
        return table._replace(sections=list(sections.values()))

    def _context(self, groups: Sequence[ResultGroup]) -> Iterator[tuple[ResultGroup, str, Column]]:
        """Yield the further columns without which a reader could misjudge the groups' gaps."""
        for group in groups:
            if self._published.asked_for or not group.counts_compare:
                least = min(t for t in [*self._values(group, "seconds"), 1] if not math.isnan(t))
                yield group, "seconds", Column("CPU seconds", 2 if least >= 0.5 else 4)
        for group in groups:
            if not group.solved.all():
                yield group, "feasible_percent", Column("Feasible, %")

    def _doubts(self, group: ResultGroup, cells: Sequence[PublishedCell]) -> Iterator[str]:
        """Yield the reasons why a column's published values cannot be ranked with ours."""
        for cell in cells:
            if cell.group is group:
                yield from cell.caveats
                if group.limits_schedules and not group.counts_whole_passes:
                    yield notes.NO_BEST

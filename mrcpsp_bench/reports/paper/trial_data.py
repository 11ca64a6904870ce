"""The trials of an experiment, cell by cell."""

from collections import Counter
from operator import attrgetter
from typing import Any

import numpy as np

from mrcpsp_bench.reports.caveats import clock_tick
from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.render.table import Estimate
from mrcpsp_bench.reports.statistics.intervals import mean_interval
from mrcpsp_bench.store.results import TrialResult
from mrcpsp_bench.studies.config import READING_KEYS, Cell, RunConfig
from mrcpsp_bench.studies.experiment import Experiment

RESULTS = ("shorter", "equal", "longer")


class Trials:
    """`frame` has a row per trial; `stocom` and `ga` in it are efforts in `unit`.

    It is a record array, since importing pandas would take a fifth of the paper's experiment.
    """

    def __init__(self, experiment: Experiment) -> None:
        self.config: RunConfig = experiment.config
        self.unfinished = experiment.missing > 0
        records = _paired(experiment.records) if self.unfinished else experiment.records
        timed = self.config.clock == "cpu"
        self.unit = "ms" if timed else "schedules"
        self.tick = 1000 * clock_tick(experiment.manifest) if timed else 0.0

        def column(name: str) -> Any:
            return np.array(list(map(attrgetter(name), records)))

        difference = column("ga_makespan") - column("stocom_makespan")
        names = ("n", "c", "network", "outcome", "match", *READING_KEYS)
        columns = {name: column(name) for name in names}
        columns["difference"] = difference
        for result, sign in zip(RESULTS, (-1, 0, 1), strict=True):
            columns[result] = 100.0 * (np.sign(difference) == sign)
        for method in ("stocom", "ga"):
            effort = column(f"{method}_seconds") * 1000 if timed else column(f"{method}_schedules")
            columns[method] = effort
        layout = [(name, values.dtype) for name, values in columns.items()]
        self.frame: Any = np.rec.fromarrays(list(columns.values()), dtype=layout)
        self.cells = self.split(self.frame)
        self.published = [c for c in published.comparable_cells(self.config) if c in self.cells]
        sizes, complexities = set(self.config.n), set(self.config.c)
        self.is_grid = len(self.config.cells) > max(len(sizes), len(complexities))

    def split(self, frame: Any) -> dict[Cell, Any]:
        """The rows of each cell that has any, in the order of the configuration."""
        cells = {c: frame[(frame.n == c.n) & (frame.c == c.c)] for c in self.config.cells}
        return {cell: rows for cell, rows in cells.items() if len(rows)}

    def label(self, cell: Cell) -> str:
        """N, and C too where N alone would not tell the cell."""
        return f"N={cell.n}" if self.config.n.count(cell.n) == 1 else f"N={cell.n} C={cell.c:g}"

    def mean(self, frame: Any, values: Any) -> Estimate:
        """The mean of one cell's values. The unit is the network or, with only one, the trial."""
        if self.config.networks > 1:
            units = per_network(frame, values)
            # Networks that agree exactly do so by chance, and show no spread to go by.
            if len(units) < 2 or units.max() - units.min() > 1e-9:
                return mean_interval(units)
        return mean_interval(values)

    def lead(self, frame: Any) -> Estimate:
        """The share of one cell's trials that the GA wins, less the share that it loses."""
        return self.mean(frame, frame.shorter - frame.longer).within(-100, 100)

    @property
    def unit_note(self) -> str:
        """What the intervals do and do not say."""
        if self.config.networks > 1:
            which = "networks reached" if self.unfinished else f"{self.config.networks} networks"
            return f"Intervals are 95%, with the {which} as the sample."
        return (
            "Intervals are 95% and hold for this one network only; "
            "use --networks 40 to speak of networks in general."
        )

    @property
    def size_note(self) -> str:
        """The trials per cell, and the seed."""
        config, planned = self.config, " planned" * self.unfinished
        return f"{config.networks} x {config.trials} trials{planned} per cell; seed {config.seed}."


def _paired(records: list[TrialResult]) -> list[TrialResult]:
    """The trials that every reading met so far has run, so that all are judged on the same."""
    readings = len({(r.stocom_variant, r.stocom_scheme, r.elite, r.match) for r in records})
    runs = Counter(record[:4] for record in records)
    return [record for record in records if runs[record[:4]] == readings]


def per_network(frame: Any, values: Any) -> Any:
    """The mean of one cell's values in each network that has trials."""
    _, network, trials = np.unique(frame.network, return_inverse=True, return_counts=True)
    return np.bincount(network, values) / trials


def effort_range(frame: Any) -> list[float]:
    """The least, mean and most effort of STOCOM and then of the GA: a row of Table 3."""
    return [
        float(of(frame[method])) for method in ("stocom", "ga") for of in (np.min, np.mean, np.max)
    ]


def side(estimate: Estimate) -> int:
    """1 or -1 if the interval lies wholly above or below zero, else 0."""
    return (estimate.low > 0) - (estimate.high < 0)

"""The trials of the paper's experiment, arranged by cell for its tables and plots."""

from collections import Counter
from typing import Any

import numpy as np

from mrcpsp_bench.model.phrases import counted
from mrcpsp_bench.reports.caveats import clock_tick
from mrcpsp_bench.reports.paper import published
from mrcpsp_bench.reports.render.table import Estimate
from mrcpsp_bench.reports.statistics import mean_interval, share_interval
from mrcpsp_bench.store.results import TrialResult
from mrcpsp_bench.studies.config import READING_KEYS, Cell
from mrcpsp_bench.studies.experiment import PaperExperiment

RELATIONS = ("shorter", "equal", "longer")  # How the GA's makespan may relate to STOCOM's.
NET_WINS = "GA's wins minus losses, % of trials"


class Trials:
    """The trials of `run` or `readings`, with a row each in `rows`, and by cell in `cells`.

    The columns `stocom` and `ga` hold each method's effort in `unit`. `difference` is the GA's
    makespan minus STOCOM's. `shorter`, `equal` and `longer` are 100 or 0, so that their means are
    percentages.

    The rows are a NumPy structured array, because importing pandas would take a fifth as long as
    the paper's experiment.
    """

    def __init__(self, experiment: PaperExperiment) -> None:
        self.config = experiment.config
        self.unfinished = experiment.missing > 0
        results = _shared_trials(experiment.results) if self.unfinished else experiment.results
        self.timed = self.config.clock == "cpu"
        self.unit = "ms" if self.timed else "schedules"
        self.clock_tick = 1000 * clock_tick(experiment.manifest) if self.timed else 0.0
        self.rows = _as_rows(results, self.timed)
        self.cells = self.by_cell(self.rows)
        comparable = published.comparable_cells(self.config)
        self.published_cells = [cell for cell in comparable if cell in self.cells]
        sizes = set(self.config.n)
        complexities = set(self.config.c)
        self.is_grid = len(self.config.cells) > max(len(sizes), len(complexities))
        # The paper's two claims in each cell: the GA's wins minus losses, and the effort it saves.
        self.wins = {cell: self.net_wins(rows) for cell, rows in self.cells.items()}
        self.savings = {c: self.mean(rows, rows.stocom - rows.ga) for c, rows in self.cells.items()}

    def by_cell(self, rows: Any) -> dict[Cell, Any]:
        """Group rows by cell, in the configuration's order. Cells without rows are left out."""
        cells = {c: rows[(rows.n == c.n) & (rows.c == c.c)] for c in self.config.cells}
        return {cell: part for cell, part in cells.items() if len(part)}

    def label(self, cell: Cell) -> str:
        """Return a cell's label, which gives N, and C too if several cells share that N."""
        return f"N={cell.n}" if self.config.n.count(cell.n) == 1 else f"N={cell.n} C={cell.c:g}"

    def mean(self, rows: Any, values: Any) -> Estimate:
        """Estimate the mean of `values`, which has an entry for each of one cell's rows.

        The sampling unit is the network, or the trial if there is only one network.
        """
        if self.config.networks > 1:
            means = per_network(rows, values)
            # Networks that agree exactly do so by chance, and show no spread to go by.
            if len(means) < 2 or means.max() - means.min() > 1e-9:
                return mean_interval(means)
        return mean_interval(values)

    def net_wins(self, rows: Any) -> Estimate:
        """Estimate the GA's wins minus its losses in one cell, as a percentage of the trials."""
        wins = self.mean(rows, rows.shorter - rows.longer)
        if abs(wins.value) == 100 and len(rows) > 1:
            # A few trials that all end alike have no spread, but give no certainty either.
            return Estimate(*(2 * share - 100 for share in share_interval(rows.shorter, 1)))
        return wins.clipped(-100, 100)

    @property
    def interval_note(self) -> str:
        """Return the note that says which sample the confidence intervals rest on."""
        if self.config.networks > 1:
            which = "networks run so far" if self.unfinished else f"{self.config.networks} networks"
            return f"The 95% confidence intervals take each cell's {which} as the sample."
        return (
            "The 95% confidence intervals hold only for the one network of each cell. To "
            "generalise to other networks, add --networks 40."
        )

    @property
    def size_note(self) -> str:
        """Return the note that gives the trials per cell and the seed."""
        config = self.config
        verb = "is planned to have" if self.unfinished else "has"
        networks = "one network" if config.networks == 1 else f"each of {config.networks} networks"
        trials = counted(config.trials, "trial")
        return f"Each cell (N, C) {verb} {trials} on {networks}. The seed is {config.seed}."


def _as_rows(results: list[TrialResult], timed: bool) -> Any:
    """Return the results as a structured array, with the columns that `Trials` describes."""

    def column(name: str) -> Any:
        return np.array([getattr(result, name) for result in results])

    names = ("n", "c", "network", "outcome", "match", "stocom_schedules", "ga_schedules")
    columns = {name: column(name) for name in (*names, *READING_KEYS)}
    columns["difference"] = column("ga_makespan") - column("stocom_makespan")
    for relation, sign in zip(RELATIONS, (-1, 0, 1), strict=True):
        columns[relation] = np.where(np.sign(columns["difference"]) == sign, 100.0, 0.0)
    for method in ("stocom", "ga"):
        if timed:
            columns[method] = column(f"{method}_seconds") * 1000
        else:
            columns[method] = columns[f"{method}_schedules"]
    layout = [(name, values.dtype) for name, values in columns.items()]
    return np.rec.fromarrays(list(columns.values()), dtype=layout)


def _shared_trials(results: list[TrialResult]) -> list[TrialResult]:
    """Keep the trials that all readings so far have run, so that each is judged on the same."""
    readings = len({(r.stocom_variant, r.stocom_scheme, r.elite, r.match) for r in results})
    runs = Counter((r.n, r.c, r.network, r.trial) for r in results)
    return [r for r in results if runs[r.n, r.c, r.network, r.trial] == readings]


def per_network(rows: Any, values: Any) -> Any:
    """Return the mean of one cell's values in each network that has trials."""
    _, network, trials = np.unique(rows.network, return_inverse=True, return_counts=True)
    return np.bincount(network, values) / trials


def effort_range(rows: Any) -> published.Efforts:
    """Return one cell's row of our Table 3."""
    return published.Efforts(
        stocom_min=float(rows.stocom.min()),
        stocom_mean=float(rows.stocom.mean()),
        stocom_max=float(rows.stocom.max()),
        ga_min=float(rows.ga.min()),
        ga_mean=float(rows.ga.mean()),
        ga_max=float(rows.ga.max()),
    )


def ratio(above: float | None, below: float | None) -> float | None:
    """Divide two figures. Return None if one is unknown, or if a coarse clock made `below` 0."""
    return float(above / below) if above is not None and below else None


def interval_sign(estimate: Estimate) -> int:
    """Return 1 if an estimate's interval lies wholly above zero, -1 if wholly below, or else 0."""
    return (estimate.low > 0) - (estimate.high < 0)

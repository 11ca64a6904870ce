"""The trials of an experiment, cell by cell."""

from typing import Any

import pandas as pd

from mrcpsp_bench.experiments.config import Cell, RunConfig
from mrcpsp_bench.experiments.experiment import Experiment
from mrcpsp_bench.experiments.records import TrialRecord
from mrcpsp_bench.reports import published
from mrcpsp_bench.reports.intervals import mean_interval
from mrcpsp_bench.reports.table import Estimate

RESULTS = ("shorter", "equal", "longer")


class Trials:
    """`frame` has a row per trial; `stocom` and `ga` in it are efforts in `unit`."""

    def __init__(self, experiment: Experiment) -> None:
        assert isinstance(experiment.manifest.config, RunConfig)
        self.config = experiment.manifest.config
        self.published = published.comparable_cells(self.config)
        timed = self.config.clock == "cpu"
        self.unit = "ms" if timed else "schedules"
        frame = pd.DataFrame(experiment.records, columns=list(TrialRecord._fields))
        difference = frame.ga_makespan - frame.stocom_makespan
        self.frame = frame.assign(
            difference=difference,
            shorter=100.0 * (difference < 0),
            equal=100.0 * (difference == 0),
            longer=100.0 * (difference > 0),
            stocom=1000 * frame.stocom_seconds if timed else frame.stocom_schedules,
            ga=1000 * frame.ga_seconds if timed else frame.ga_schedules,
        )
        self.cells = self.split(self.frame)

    def split(self, frame: pd.DataFrame) -> dict[Cell, pd.DataFrame]:
        """The rows of each cell, in the order of the configuration."""
        groups = frame.groupby(["n", "c"])
        return {cell: groups.get_group(tuple(cell)) for cell in self.config.cells}

    def label(self, cell: Cell) -> str:
        """N, and C too where N alone would not tell the cell."""
        return f"N={cell.n}" if self.config.n.count(cell.n) == 1 else f"N={cell.n} C={cell.c:g}"

    def per_network(self, values: Any) -> Any:
        """The mean of one cell's values in each network; a cell's trials are in order."""
        return values.to_numpy(float).reshape(self.config.networks, -1).mean(axis=1)

    def mean(self, values: Any) -> Estimate:
        """The mean of one cell's values. The unit is the network or, with only one, the trial."""
        return mean_interval(self.per_network(values) if self.config.networks > 1 else values)

    @property
    def unit_note(self) -> str:
        """What the intervals do and do not say."""
        if self.config.networks > 1:
            return f"Intervals are 95%, with the {self.config.networks} networks as the sample."
        return (
            "Intervals are 95% and hold for this one network only; "
            "use --networks 40 to speak of networks in general."
        )


def side(estimate: Estimate) -> int:
    """1 or -1 if the interval lies wholly above or below zero, else 0."""
    return (estimate.low > 0) - (estimate.high < 0)

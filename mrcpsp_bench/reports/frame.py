"""A result folder as a DataFrame."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# These may be empty, and a column must not change its type when they all are.
_REAL = (
    "makespan", "reference", "gap_percent", "lower_bound", "critical_path", "budget_schedules",
    "budget_seconds", "primal_integral",
)  # fmt: skip


def load(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """The runs or trials of a result folder, with the columns of its runs.csv or trials.csv.

    A missing figure is NaN. An unfinished folder gives what it has, with a warning.
    """
    import pandas as pd

    from mrcpsp_bench.reports.caveats import caveats
    from mrcpsp_bench.reports.comparison.run_rows import RunRow, run_rows
    from mrcpsp_bench.store.results import TrialResult
    from mrcpsp_bench.studies.experiment import load_experiment

    experiment = load_experiment(Path(folder))
    for caveat in caveats(experiment):
        warnings.warn(f"{folder}: {caveat}", stacklevel=2)
    if experiment.manifest.kind != "compare":
        return pd.DataFrame(experiment.records, columns=list(TrialResult._fields))
    frame = pd.DataFrame(run_rows(experiment), columns=list(RunRow._fields))
    return frame.astype({**dict.fromkeys(_REAL, "float64"), "seed": "Int64"})

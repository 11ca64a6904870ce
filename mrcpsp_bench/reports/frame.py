"""Read a result folder as a pandas DataFrame."""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

# These columns may have empty cells, and must keep their type when all cells are empty.
_FLOAT_COLUMNS = (
    "makespan", "reference", "gap_percent", "lower_bound", "critical_path", "budget_schedules",
    "budget_seconds", "primal_integral", "charged_makespan",
)  # fmt: skip


def load(folder: str | os.PathLike[str]) -> "pd.DataFrame":
    """Read the runs or trials of a result folder into a pandas DataFrame.

    An unfinished folder gives the rows that it has, with a warning. Each other caveat of the
    folder's report, such as a mix of machines or of versions, is a warning too.

    Args:
        folder: A folder that `run`, `readings`, `compare` or `merge` wrote with `--out`.

    Returns:
        A row for each run or trial, with the columns of the folder's runs.csv or trials.csv.
        A missing figure is NaN. The runs of `compare` have the last column `trace`, with a named
        tuple (schedules, seconds, makespan) for each new best makespan of the run.

    Raises:
        InputError: The folder is not a result folder, is damaged, or has a newer format.

    Example:
        >>> runs = load("results/baseline-compare")
        >>> len(runs), runs["solver"].nunique()
        (30, 6)
        >>> run = runs.dropna(subset="makespan").iloc[0]
        >>> bool(run["trace"][-1].makespan == run["makespan"])
        True
    """
    import pandas as pd

    from mrcpsp_bench.model.result import Improvement
    from mrcpsp_bench.reports.caveats import caveats
    from mrcpsp_bench.reports.comparison.run_rows import RunRow, run_rows
    from mrcpsp_bench.store.results import TrialResult
    from mrcpsp_bench.studies.experiment import Comparison, load_experiment

    experiment = load_experiment(Path(folder))
    for caveat in caveats(experiment):
        warnings.warn(f"{folder}: {caveat}", stacklevel=2)
    if not isinstance(experiment, Comparison):
        return pd.DataFrame(experiment.results, columns=list(TrialResult._fields))
    frame = pd.DataFrame(run_rows(experiment), columns=list(RunRow._fields))
    traces = [tuple(map(Improvement._make, run.trace)) for run in experiment.results]
    frame["trace"] = pd.Series(traces, dtype=object)
    return frame.astype({**dict.fromkeys(_FLOAT_COLUMNS, "float64"), "seed": "Int64"})

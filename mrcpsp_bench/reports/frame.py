"""Give an experiment's runs, or a table of its report, as a pandas DataFrame."""

import csv
import io
import json
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd

    from mrcpsp_bench.studies.experiment import Experiment

# These columns may have empty fields, and must keep their type when all are empty.
_FLOAT_COLUMNS = (
    "makespan",
    "reference",
    "gap_percent",
    "lower_bound",
    "critical_path",
    "budget_schedules",
    "budget_seconds",
    "primal_integral",
    "charged_makespan",
)


def load(
    folder: str | os.PathLike[str], table: str | int | None = None, *, by: str | Sequence[str] = ()
) -> "pd.DataFrame":
    """Read the runs or trials of a result folder, or a table of its report, into a DataFrame.

    An unfinished folder gives the rows that it has, with a warning. Each other caveat of the
    folder's report, such as a mix of machines or of versions, is a warning too.

    Args:
        folder: A folder that `run`, `readings`, `compare` or `merge` wrote with `--out`.
        table: The name of a table, as for `report --table`, such as "summary", "pairs" or "2".
        by: One indicator or two, such as "rs_renewable", for the table "by".

    Returns:
        A row for each run or trial, with the columns of the folder's runs.csv or trials.csv.
        A missing figure is NaN. The runs of `compare` have the last column `trace`, with a named
        tuple (schedules, seconds, makespan) for each new best makespan of the run.
        A `table` has the rows, columns and figures that `report --format csv` prints, and its
        notes are in `attrs["notes"]`.

    Raises:
        InputError: The folder is not a result folder, is damaged, or has a newer format; or
            its report has no such table.

    Example:
        >>> runs = load("results/baseline-compare")
        >>> len(runs), runs["solver"].nunique()
        (30, 6)
        >>> run = runs.dropna(subset="makespan").iloc[0]
        >>> bool(run["trace"][-1].makespan == run["makespan"])
        True
        >>> load("results/baseline-compare", table="summary").loc[0, "solver"]
        'hybrid'
    """
    from mrcpsp_bench.model.errors import naming_arguments
    from mrcpsp_bench.reports.caveats import caveats
    from mrcpsp_bench.studies.experiment import load_experiment

    experiment = load_experiment(Path(folder).expanduser())
    for caveat in caveats(experiment):
        warnings.warn(f"{folder}: {caveat}", stacklevel=2)
    if table is None and not by:
        return results_frame(experiment)
    with naming_arguments(load):
        return _table_frame(experiment, "by" if table is None else str(table), by)


def _table_frame(experiment: "Experiment", name: str, by: str | Sequence[str]) -> "pd.DataFrame":
    import pandas as pd

    from mrcpsp_bench.model.errors import InputError
    from mrcpsp_bench.reports.build import report_of
    from mrcpsp_bench.reports.render.text_formats import to_csv, to_json

    if name == "by" and not by:
        raise InputError('the table "by" needs an indicator, as in by="rs_renewable"')
    tables = report_of(experiment, by if isinstance(by, str) else tuple(by)).chosen(name)
    # JSON keeps the types of the values, and CSV has the columns even of an empty table.
    content = json.loads(to_json(tables, by_name=True))[name]
    rows = content["rows"]
    columns = list(rows[0]) if rows else next(csv.reader(io.StringIO(to_csv(tables))))
    frame = pd.DataFrame(rows, columns=columns)
    frame = frame.astype(dict.fromkeys(frame.columns[frame.isna().all()], "float64"))
    frame.attrs["notes"] = content["notes"]
    return frame


def results_frame(experiment: "Experiment") -> "pd.DataFrame":
    """Return a row for each run or trial of an experiment."""
    import pandas as pd

    from mrcpsp_bench.model.result import Improvement
    from mrcpsp_bench.reports.comparison.run_rows import RunRow, run_rows
    from mrcpsp_bench.store.results import TrialResult
    from mrcpsp_bench.studies.experiment import Comparison

    if not isinstance(experiment, Comparison):
        return pd.DataFrame(experiment.results, columns=list(TrialResult._fields))
    frame = pd.DataFrame(run_rows(experiment), columns=list(RunRow._fields))
    traces = [tuple(map(Improvement._make, run.trace)) for run in experiment.results]
    frame["trace"] = pd.Series(traces, dtype=object)
    return frame.astype({**dict.fromkeys(_FLOAT_COLUMNS, "float64"), "seed": "Int64"})

"""The public function `compare`, which is to Python what the command of that name is to a shell."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from mrcpsp_bench.model.errors import naming_arguments
from mrcpsp_bench.model.options.settings import build_settings
from mrcpsp_bench.reports.caveats import caveats, limit_warnings
from mrcpsp_bench.reports.frame import results_frame
from mrcpsp_bench.running.executors.progress import showing_messages
from mrcpsp_bench.running.functions.given import Solvers, name_solvers
from mrcpsp_bench.sets.items import Paths, as_paths
from mrcpsp_bench.studies.comparison.memory_set import Sets, split_sets
from mrcpsp_bench.studies.comparison.sweeps import sweep_texts
from mrcpsp_bench.studies.config import CompareConfig, ErrorLimit, Execution
from mrcpsp_bench.studies.experiment import failure_warnings
from mrcpsp_bench.workflows import compare_from_python

if TYPE_CHECKING:
    import pandas as pd


def compare(
    sets: Sets,
    solvers: Solvers = (),
    *,
    schedules: int | Sequence[int] | None = None,
    seconds: float | Sequence[float] | None = None,
    repeats: int | None = None,
    sample: int | None = None,
    seed: int | None = None,
    sweep: Mapping[str, Iterable[Any]] | str | Sequence[str] = (),
    reference: Paths = (),
    timeout: float | None = None,
    memory: int | None = None,
    max_errors: int | None = None,
    jobs: int | None = 1,
    out: str | os.PathLike[str] | None = None,
    extend: bool = False,
    drop: str | Sequence[str] = (),
    overwrite: bool = False,
    quiet: bool = False,
) -> "pd.DataFrame":
    """Run solvers on sets of instances, as `mrcpsp-bench compare` does and with the same results.

    With one job, a schedule budget alone, and only functions and built-in solvers, the study runs
    in this process. Any other study, and one with `timeout`, `memory` or `extend`, copies each
    function to a process of its own, which the bench can limit and stop. Either way, an exception
    in a function gives that run the status "error", and a warning names it.

    Args:
        sets: A set or a list of them, as for `read_set`, such as "j20.mm:train". The list may
            also hold instances in memory: an `Instance`, or an item of `read_set` or
            `generate_set`, which keeps its name and its reference value. A dictionary gives
            instances by their names.
        solvers: A solver, a list of them, or a dictionary of them by their labels. A solver is a
            name as on the command line, or a function `(instance, budget, seed)`. Give a function
            its parameters with `functools.partial`.
        schedules: The most schedules per run, or a list of such budgets. The default is 5,000 if
            `seconds` is None too.
        seconds: The most CPU seconds per run, or a list of such budgets.
        repeats: The number of runs of each solver on each instance, by default 1.
        sample: Use only this many instances of each set, spread evenly over the set.
        seed: The seed of the sample and of the runs, by default 1.
        sweep: The values to try for some parameters, such as {"rate": [0.1, 0.5]}.
        reference: A table of reference values, or a list of them, beside the sets' own.
        timeout: The most seconds of wall time for a run of your own solver.
        memory: The most memory in MB for a run of your own solver.
        max_errors: Stop a solver after this many of its runs have failed. Its remaining runs get
            the status "error" without being started. To catch a solver that hangs, give `timeout`
            too.
        jobs: The number of runs at a time. None means one for each core.
        out: A result folder to write. The same call resumes it, and repeats the runs of a function
            whose code, variables or files have changed. Without it, nothing is written.
        extend: Whether to add these solvers, sets, budgets or repeats to the study in `out`.
        drop: With `extend`, the labels of stored solvers to remove.
        overwrite: Whether to delete another study's results in `out`.
        quiet: Whether to hide the progress bar and all messages but warnings.

    Returns:
        A row for each run, as `load` gives it.

    Raises:
        InputError: A set, a solver or another argument is wrong, or `out` holds another study.

    Example:
        >>> def mine(instance, budget, seed):
        ...     return solve(instance, "ga,elite=top", schedules=budget.schedules, seed=seed)
        >>> runs = compare("instances/house.json", [mine, "hybrid"], schedules=500, quiet=True)
        >>> runs[["solver", "status"]].values.tolist()
        [['mine', 'feasible'], ['hybrid', 'feasible']]
    """
    execution = Execution(jobs=jobs, out=None if out is None else as_paths(out, "out")[0])
    paths, in_memory = split_sets(sets, execution.out)
    texts, functions = name_solvers(solvers)
    values = {
        "paths": paths,
        "solver": texts,
        "sweep": sweep_texts(sweep),
        "reference": as_paths(reference, "reference"),
        "schedules": schedules,
        "seconds": seconds,
        "repeats": repeats,
        "sample": sample,
        "seed": seed,
        "timeout": timeout,
        "memory": memory,
    }
    given = {key: value for key, value in values.items() if value is not None}
    with showing_messages(quiet), naming_arguments(compare):
        experiment = compare_from_python(
            build_settings(CompareConfig, given),
            execution,
            functions=functions,
            in_memory=in_memory,
            overwrite=overwrite,
            extend=extend,
            given_keys=given,
            drop=[drop] if isinstance(drop, str) else drop,
            max_errors=ErrorLimit(max_errors).max_errors,
        )
        said = [*caveats(experiment), *limit_warnings(experiment), *failure_warnings(experiment)]
    for warning in said:
        warnings.warn(warning, stacklevel=2)
    return results_frame(experiment)

"""The kinds of experiment, and what a result folder of each kind holds."""

from typing import NamedTuple

from mrcpsp_bench.store.results import RunResult, TaskResult, TrialResult


class Kind(NamedTuple):
    """A kind of experiment, named after the command that carries it out."""

    name: str
    unit: str  # The word for one task in messages.
    result_type: type[TaskResult]
    rows_file: str  # The CSV file that has a row for each task.
    other_files: tuple[str, ...]  # The other files that a finished experiment publishes.

    def __str__(self) -> str:
        return self.name


_RUN_FILES = ("table2.md", "table2.csv", "table3.md", "table3.csv", "report.md")
_COMPARE_FILES = ("summary.md", "summary.csv", "schedules.jsonl", "logs.txt")

RUN = Kind("run", "trial", TrialResult, "trials.csv", _RUN_FILES)
READINGS = Kind("readings", "trial", TrialResult, "trials.csv", ("readings.md", "readings.csv"))
COMPARE = Kind("compare", "run", RunResult, "runs.csv", _COMPARE_FILES)
KINDS = {kind.name: kind for kind in (RUN, READINGS, COMPARE)}

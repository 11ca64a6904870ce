"""From an experiment to its report."""

from functools import lru_cache

from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.reports.report import Report
from mrcpsp_bench.studies.experiment import Experiment


@lru_cache(maxsize=1)  # A command both publishes and prints.
def report_of(experiment: Experiment, by: str | None = None, published: bool = False) -> Report:
    """The report for the experiment's kind. The options are those of a comparison."""
    kind = experiment.manifest.kind
    if kind == "compare":
        from mrcpsp_bench.reports.comparison.report import ComparisonReport

        return ComparisonReport(experiment, by, published)
    if by:  # The paper's published tables are there in any case.
        raise SettingError("by", f"it is for the results of compare, and these are of {kind}")
    from mrcpsp_bench.reports.paper.report import ReadingsReport, RunReport

    return (RunReport if kind == "run" else ReadingsReport)(experiment)

"""Choose and build the report of an experiment."""

from functools import lru_cache

from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.reports.report import Report
from mrcpsp_bench.store.kinds import RUN
from mrcpsp_bench.studies.experiment import Comparison, Experiment


@lru_cache(maxsize=1)  # A command needs the report twice: for its files, and to print it.
def report_of(
    experiment: Experiment, by: str | tuple[str, ...] = (), published: bool = False
) -> Report:
    """Build the report of an experiment's kind. `by` and `published` apply to a comparison."""
    if isinstance(experiment, Comparison):
        from mrcpsp_bench.reports.comparison.report import ComparisonReport

        return ComparisonReport(experiment, by, published)
    kind = experiment.manifest.kind
    if by:  # `published` is no error, since this report has the paper's tables anyway.
        raise SettingError("by", f"it is for the results of compare, and these are of {kind}")
    from mrcpsp_bench.reports.paper.report import ReadingsReport, RunReport

    return (RunReport if kind is RUN else ReadingsReport)(experiment)

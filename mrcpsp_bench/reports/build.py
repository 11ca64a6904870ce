"""Choose and build the report of an experiment."""

from functools import lru_cache

from mrcpsp_bench.formats.published_results import PublishedResult
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.reports.report import Report
from mrcpsp_bench.store.kinds import RUN
from mrcpsp_bench.studies.experiment import Comparison, Experiment


@lru_cache(maxsize=1)  # A command needs the report twice: for its files, and to print it.
def report_of(
    experiment: Experiment,
    by: str | tuple[str, ...] = (),
    published: bool = False,
    published_from: tuple[PublishedResult, ...] = (),
    measure: str | None = None,
) -> Report:
    """Build the report of an experiment's kind. The other arguments apply to a comparison."""
    if isinstance(experiment, Comparison):
        from mrcpsp_bench.reports.comparison.report import ComparisonReport

        return ComparisonReport(
            experiment, by=by, published=published, given=published_from, measure=measure
        )
    kind = experiment.manifest.kind
    # `published` is no error, since this report has the paper's tables anyway.
    for key, value in {"by": by, "published_from": published_from, "measure": measure}.items():
        if value:
            cause = f"this option needs the results of compare, but the folder is from {kind}"
            raise SettingError(key, cause)
    from mrcpsp_bench.reports.paper.report import ReadingsReport, RunReport

    return (RunReport if kind is RUN else ReadingsReport)(experiment)

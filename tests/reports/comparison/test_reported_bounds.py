from made_up import cells, comparison, once, rows, text

from mrcpsp_bench.formats.references.submissions import parse_submission
from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.reports.comparison.submission import submission_text

SCHEDULE = [[1], [1], [0], [100]]


def study(bounds, makespans):
    """Make up runs of a solver with these bounds, and of the GA. The table gives 90 to 100."""

    def fields(instance, solver):
        own = {"lower_bound": bounds[instance]} if solver == "mine" else {}
        if solver == "mine" and bounds[instance] == makespans[instance]:
            own["status"] = "optimal"
        return own | {"schedule": SCHEDULE}

    runs = {"mine": once(*makespans), "ga": once(*[120] * len(bounds))}
    return comparison(runs, (100, 90), fields=fields, texts={"mine": "portfolio"})


def test_the_summary_has_the_bounds_of_the_solvers_that_give_any():
    experiment = study([100, 88], [100, 110])
    assert cells(text(experiment, table="summary"))[-2:] == [
        ["Solver", "Search budget", "Bound gap, %", "Proved optimal, %", "Bound below ref., %"],
        ["mine", "9 schedules", "10.00", "50.0", "6.00"],
    ]
    mine, _ = rows(experiment, "summary")
    assert (mine["bound_gap_percent"], mine["optimal_percent"]) == (10, 50)
    assert "Bound gap" not in text(comparison({"ga": once(100)}))


def test_a_submission_has_the_bounds_and_the_report_lists_the_new_ones():
    experiment = study([100, 90, 95, 80, 101], [100, 110, 110, 99, 110])

    def written(records_only):
        found = parse_submission(Source("s", submission_text(experiment, records_only)))
        return [(int(row.id[-1]), row.type, row.value) for row in found]

    assert written(True) == [(0, "optimal", 100), (2, "lower bound", 95), (3, "heuristic", 99)]
    assert [row for row in written(False) if row[0] in (0, 1, 4)] == [
        (0, "optimal", 100),
        (1, "heuristic", 110),
        (1, "lower bound", 90),
        (4, "heuristic", 110),  # Its bound lies above the table's makespan.
    ]
    assert [row["message"] for row in rows(experiment, "bounds")] == [
        "the lower bound 100 beats the table's 90",
        "the lower bound 95 beats the table's 90",
    ]

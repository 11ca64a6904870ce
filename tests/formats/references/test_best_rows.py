from mrcpsp_bench.formats.references.submissions import (
    SubmissionRow,
    best_rows,
    format_submission,
    parse_submission,
)
from mrcpsp_bench.formats.text.source import Source


def test_the_best_row_of_each_instance_is_kept():
    rows = [
        SubmissionRow("j10", "heuristic", 9, 1, (1,)),
        SubmissionRow("j9", "heuristic", 8, 1, (2,)),
    ]
    rows += [SubmissionRow("j10", "heuristic", 7, 1, (3,)), SubmissionRow("j10", "lower bound", 2)]
    again = parse_submission(Source("s", format_submission({"Date": "a;b\nc"}, rows)))
    assert [row.solution for row in best_rows(again)] == [(2,), (3,)]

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
    assert [row.solution for row in best_rows(again)] == [(2,), (3,), ()]


def test_a_bound_stands_beside_its_schedule_until_the_two_meet():
    schedule = SubmissionRow("a", "heuristic", 9, 1, (1,))
    low, high, met = (SubmissionRow("a", "lower bound", value) for value in (6, 8, 9))
    alone = SubmissionRow("b", "lower bound", 3)
    assert best_rows([alone, low, high, schedule, low]) == [schedule, high, alone]
    proved = schedule._replace(type="optimal")
    assert best_rows([met, schedule]) == best_rows([high, proved, schedule]) == [proved]
    text = format_submission({}, [schedule, high])
    assert text.splitlines()[1:] == ["a;heuristic;9;1;1", "a;lower bound;8;0"]

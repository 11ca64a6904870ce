import shutil

import pytest
from support import EXAMPLE, ROOT, in_process, read_rows

SHORT = ("run", "--n", 20, "--trials", 20, "--jobs", 1)


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    folder = tmp_path_factory.mktemp("baseline")
    in_process(*SHORT, "--out", folder)
    times = {"stocom_seconds": "0.002", "ga_seconds": "0.003"}  # A coarse clock would give 0.
    rewrite(folder / "trials.csv", lambda rows: [row | times for row in rows], ",", "utf-8")
    return folder


@pytest.fixture
def copy(baseline, tmp_path):
    return shutil.copytree(baseline, tmp_path / "copy")


def rewrite(path, change, delimiter=";", encoding="utf-8-sig"):
    rows = read_rows(path)
    lines = [rows[0].keys(), *(row.values() for row in change(rows))]
    text = "".join(delimiter.join(line) + "\r\n" for line in lines)
    path.write_text(text, encoding=encoding, newline="")


def test_check_passes_a_fresh_run_and_fails_a_changed_parameter(baseline, tmp_path):
    in_process(*SHORT, "--out", tmp_path / "same")
    assert (
        "Compared 20 trials" in in_process("check", tmp_path / "same", "--against", baseline).stdout
    )
    in_process(*SHORT, "--epsilon", 1.000001, "--out", tmp_path / "other")
    shown = in_process("check", tmp_path / "other", "--against", baseline, code=1).stdout
    assert "| parameters | epsilon | 1 | 1.000001 |" in " ".join(shown.split())


def test_check_fails_on_a_changed_makespan_and_a_lost_row(baseline, copy):
    rewrite(copy / "trials.csv", lambda rows: [rows[0] | {"ga_makespan": "999"}, *rows[2:]])
    shown = " ".join(in_process("check", copy, "--against", baseline, code=1).stdout.split())
    assert "trial 1 | ga_makespan" in shown
    assert "trial 2 | row | present | missing" in shown
    assert "2 moved" in shown


@pytest.mark.parametrize(("decimal", "grouping"), [(".", ","), (",", "."), (",", " ")])
def test_counts_that_a_spreadsheet_has_grouped_keep_their_values(baseline, copy, decimal, grouping):
    def resaved(row):
        count = f"{int(row['ga_total_schedules']):,}".replace(",", grouping)
        fields = {name: text.replace(".", decimal) for name, text in row.items()}
        return fields | {"ga_total_schedules": count}

    rewrite(copy / "trials.csv", lambda rows: list(map(resaved, rows)))
    assert f";1{grouping}040" in (copy / "trials.csv").read_text("utf-8")
    assert "Compared 20 trials" in in_process("check", baseline, "--against", copy).stdout


def test_times_and_splits_fail_a_check_only_under_a_tolerance(baseline, copy):
    slower = {"ga_seconds": "9,5", "outcome": "B"}
    rewrite(copy / "trials.csv", lambda rows: [row | slower for row in rows])
    check = ("check", copy, "--against", baseline)
    in_process(*check)
    assert "mean ga_seconds" in in_process(*check, "--time-tolerance", 50, code=1).stdout
    assert "share of B" in in_process(*check, "--split-tolerance", 5, code=1).stdout


@pytest.mark.parametrize(
    ("seconds", "before", "now", "code"),
    [
        ("1", ["feasible 12", "feasible 12"], ["feasible 13", "unknown"], 0),
        ("1", ["optimal 11", "feasible 12"], ["feasible 12", "optimal 11"], 0),
        ("1", ["feasible 12", "feasible 12"], ["unknown", "unknown"], 1),
        ("1", ["feasible 12", "feasible 12"], ["optimal 13", "feasible 12"], 1),
        ("1", ["feasible 12", "feasible 12"], ["infeasible", "feasible 12"], 1),
        ("1", ["optimal 12", "feasible 12"], ["feasible 11", "feasible 12"], 1),
        ("", ["feasible 12", "feasible 12"], ["unknown", "feasible 12"], 1),  # The solver hung.
    ],
)
def test_only_a_time_budget_excuses_a_run_and_never_a_false_proof(
    tmp_path, seconds, before, now, code
):
    def changed(row, outcome):
        status, _, makespan = outcome.partition(" ")
        timed = {"seeded": "False", "budget_seconds": seconds}
        return row | timed | {"status": status, "makespan": makespan}

    command = ("compare", EXAMPLE, "--solver", "ga", "--schedules", 5, "--repeats", 2, "--jobs", 1)
    for name, outcomes in (("before", before), ("now", now)):
        in_process(*command, "--out", tmp_path / name)
        rewrite(tmp_path / name / "runs.csv", lambda rows, to=outcomes: map(changed, rows, to))
    in_process("check", tmp_path / "now", "--against", tmp_path / "before", code=code)


def scaled(**factors):
    def change(rows):
        return [row | {k: str(float(row[k]) * f) for k, f in factors.items()} for row in rows]

    return change


@pytest.mark.parametrize(
    ("factors", "code"),
    [
        ({"ga_seconds": 1.25, "stocom_seconds": 1.25}, 0),
        ({"ga_seconds": 1.09}, 0),
        ({"ga_seconds": 1.5}, 1),
        ({"stocom_seconds": 1.5}, 1),
        ({"ga_seconds": 0.89}, 1),
        ({"stocom_seconds": 0}, 2),
    ],
)
def test_the_ratio_is_checked_in_both_directions(baseline, copy, factors, code):
    rewrite(copy / "trials.csv", scaled(**factors))
    done = in_process("check", copy, "--against", baseline, "--ratio-tolerance", 10, code=code)
    assert ("time ratio, GA to STOCOM" in done.stdout) == (code == 1)


def test_a_comparison_has_no_ratio():
    folder = ROOT / "results/baseline-compare"
    said = in_process("check", folder, "--against", folder, "--ratio-tolerance", 10, code=2).stderr
    assert "--ratio-tolerance: it applies to the GA and STOCOM" in said


def test_check_says_what_it_left_out_and_how_far_that_moved(baseline, copy):
    other = {"A": "B", "B": "A", "C": "D", "D": "C", "E": "E"}
    slower = scaled(ga_seconds=2)
    rewrite(
        copy / "trials.csv",
        lambda rows: [row | {"outcome": other[row["outcome"]]} for row in slower(rows)],
    )
    swapped = sum(row["outcome"] != "E" for row in read_rows(baseline / "trials.csv"))
    said = in_process("check", copy, "--against", baseline).stdout
    compared, _, left_out = said.partition("Not compared:")
    assert "A+B, C+D and E" in compared
    assert f"The outcome differs in {swapped} of 20 trials" in left_out
    assert "It moved by up to 100.0%" in left_out

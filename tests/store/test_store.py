import csv
import json
import resource
import shutil
import signal

import psutil
import pytest
from support import ROOT, bench, has_ended, journalled, read_rows, seeded_part, start, wait_until

LONG = ("run", "--n", 30, "--trials", 1200, "--jobs", 2)
SHORT = ("run", "--n", 20, "--trials", 20)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    bench(*LONG, "--out", folder)
    return seeded_part(folder / "trials.csv")


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    folder = tmp_path_factory.mktemp("baseline")
    bench(*SHORT, "--out", folder)
    return folder


@pytest.fixture
def copy(baseline, tmp_path):
    return shutil.copytree(baseline, tmp_path / "copy")


def workers_of(run):
    children = psutil.Process(run.pid).children()
    return [child for child in children if "resource_tracker" not in " ".join(child.cmdline())]


@pytest.mark.workers
@pytest.mark.parametrize(("sent", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_killed_run_leaves_no_worker_and_resumes(tmp_path, unbroken, sent, code):
    run = start(*LONG, "--out", tmp_path)
    wait_until(lambda: journalled(tmp_path) >= 50)
    workers = workers_of(run)
    run.send_signal(sent)
    assert "Traceback" not in run.communicate()[1]
    assert (run.returncode, len(workers)) == (code, 2)
    wait_until(lambda: all(has_ended(worker.pid) for worker in workers))
    done = journalled(tmp_path)
    assert "unfinished" in bench("report", tmp_path).stdout.lower()
    assert f"reused {done} of 1200" in bench(*LONG, "--out", tmp_path).stderr
    assert seeded_part(tmp_path / "trials.csv") == unbroken


@pytest.mark.workers
def test_a_second_run_is_refused_and_a_lost_worker_is_replaced(tmp_path, unbroken):
    run = start(*LONG, "--out", tmp_path)
    wait_until(lambda: journalled(tmp_path) >= 50)
    run.send_signal(signal.SIGSTOP)
    try:
        workers_of(run)[0].kill()
        assert "in use" in bench(*LONG, "--out", tmp_path, "--overwrite", code=2).stderr
    finally:
        run.send_signal(signal.SIGCONT)
    assert run.communicate()[1] == ""
    assert seeded_part(tmp_path / "trials.csv") == unbroken


def test_a_full_disk_is_reported_and_the_run_resumes(tmp_path, unbroken):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    failed = bench(*LONG, "--out", tmp_path, code=2, preexec_fn=limit_file_size)
    assert "journal.jsonl: File too large" in failed.stderr
    assert "reused" in bench(*LONG, "--out", tmp_path).stderr
    assert seeded_part(tmp_path / "trials.csv") == unbroken


def test_cut_and_altered_records_are_done_again(baseline, copy):
    lines = (copy / "journal.jsonl").read_bytes().splitlines(keepends=True)
    lines[3] = lines[3].replace(b'"ga_makespan":', b'"ga_makespan":1')
    (copy / "journal.jsonl").write_bytes(b"".join(lines[:12]) + lines[12][:100])
    assert "11 whole records of 20" in bench("report", copy, code=2).stderr
    assert "reused 11 of 20" in bench(*SHORT, "--out", copy).stderr
    assert seeded_part(copy / "trials.csv") == seeded_part(baseline / "trials.csv")
    assert bench("report", copy).stdout == (copy / "report.md").read_text()


def test_another_experiment_is_replaced_only_on_request(copy):
    (copy / "summary.csv").write_text("mine")
    other = ("readings", "--n", 20, "--trials", 1, "--out", copy)
    assert "seed is 1, not 2" in bench(*SHORT, "--seed", 2, "--out", copy, code=2).stderr
    bench(*other, "--overwrite")
    assert (copy / "summary.csv").read_text() == "mine"
    assert not (copy / "table2.md").exists()
    assert journalled(copy) == 16


@pytest.mark.parametrize(("name", "code"), [("notes", 0), ("trials.csv", 2), ("manifest.json", 2)])
def test_foreign_files_are_never_touched(tmp_path, name, code):
    (tmp_path / name).write_text("{}")
    assert name in bench(*SHORT, "--out", tmp_path, code=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == [name]
    bench(*SHORT, "--out", tmp_path, "--overwrite", code=code)
    assert (tmp_path / name).read_text() == "{}"


def test_a_newer_format_is_left_alone(copy):
    manifest = json.loads((copy / "manifest.json").read_text())
    (copy / "manifest.json").write_text(json.dumps(manifest | {"format_version": 99}))
    assert "upgrade" in bench(*SHORT, "--out", copy, "--overwrite", code=2).stderr


@pytest.mark.parametrize(
    ("name", "file"), [("baseline", "table2"), ("baseline-compare", "summary")]
)
def test_stored_folders_of_format_1_open(name, file):
    folder = ROOT / "results" / name
    table = file.removeprefix("table")
    rebuilt = bench("report", folder, "--table", table, "--format", "csv").stdout
    stored = read_rows(folder / f"{file}.csv")
    for old, new in zip(stored, csv.DictReader(rebuilt.splitlines()), strict=True):
        # The release let a gap's interval reach below zero.
        corrected = {
            k: "0.00" if k.endswith("_low") and v[:1] == "-" else v for k, v in old.items()
        }
        assert list(new.items())[: len(old)] == list(corrected.items())


def rewrite(path, change):
    rows = read_rows(path)
    lines = [rows[0].keys(), *(row.values() for row in change(rows))]
    path.write_text("".join(";".join(line) + "\r\n" for line in lines), encoding="utf-8-sig")


def test_check_passes_a_fresh_run_and_fails_a_changed_parameter(baseline, tmp_path):
    bench(*SHORT, "--jobs", 1, "--out", tmp_path / "same")
    assert "Compared 20 trials" in bench("check", tmp_path / "same", "--against", baseline).stdout
    bench(*SHORT, "--epsilon", 1.000001, "--out", tmp_path / "other")
    shown = bench("check", tmp_path / "other", "--against", baseline, code=1).stdout
    assert "| parameters | epsilon | 1 | 1.000001 |" in " ".join(shown.split())


def test_check_fails_on_a_changed_makespan_and_a_lost_row(baseline, copy):
    rewrite(copy / "trials.csv", lambda rows: [rows[0] | {"ga_makespan": "999"}, *rows[2:]])
    shown = " ".join(bench("check", copy, "--against", baseline, code=1).stdout.split())
    assert "trial 1 | ga_makespan" in shown
    assert "trial 2 | row | there | missing" in shown
    assert "2 moved" in shown


def test_times_and_splits_fail_a_check_only_under_a_tolerance(baseline, copy):
    slower = {"ga_seconds": "9,5", "outcome": "B"}
    rewrite(copy / "trials.csv", lambda rows: [row | slower for row in rows])
    check = ("check", copy, "--against", baseline)
    bench(*check)
    assert "mean ga_seconds" in bench(*check, "--time-tolerance", 50, code=1).stdout
    assert "share of B" in bench(*check, "--split-tolerance", 5, code=1).stdout

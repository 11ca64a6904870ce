import json
import shutil
import signal
import sys

import psutil
import pytest
from support import bench, has_ended, in_process, journalled, seeded_part, start, wait_until

LONG = ("run", "--n", 30, "--trials", 1200, "--jobs", 2)
SHORT = ("run", "--n", 20, "--trials", 20, "--jobs", 1)
# Windows can only kill a chosen process, which Python does for SIGTERM.
STOPS = [("SIGTERM", 1)] if sys.platform == "win32" else [("SIGKILL", -9), ("SIGINT", 130)]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    bench(*LONG, "--out", folder)
    return seeded_part(folder / "trials.csv")


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    folder = tmp_path_factory.mktemp("baseline")
    in_process(*SHORT, "--out", folder)
    return folder


@pytest.fixture
def copy(baseline, tmp_path):
    return shutil.copytree(baseline, tmp_path / "copy")


def workers_of(run):
    """Wait until both workers have started, and return them.

    The first results can come while the other worker is still starting. Under wine, psutil may
    then miss that process or take it for one that has ended, so the processes are listed again.
    """
    workers = []

    def are_both_listed():
        assert run.poll() is None, "the run ended before it had two workers"
        try:
            # On Windows, an environment's python.exe starts the real one as its child.
            descendants = psutil.Process(run.pid).children(recursive=True)
            leaves = [process for process in descendants if not process.children()]
            workers[:] = [leaf for leaf in leaves if is_worker(leaf)]
        except psutil.Error:
            return False
        return len(workers) == 2

    wait_until(are_both_listed)
    return workers


def is_worker(process):
    command = " ".join(process.cmdline())
    return bool(command) and "resource_tracker" not in command


@pytest.mark.workers
@pytest.mark.parametrize(("sent", "code"), STOPS)
def test_a_killed_run_leaves_no_worker_and_resumes(tmp_path, unbroken, sent, code):
    run = start(*LONG, "--out", tmp_path)
    wait_until(lambda: journalled(tmp_path) >= 50)
    workers = workers_of(run)
    run.send_signal(signal.Signals[sent])
    assert "Traceback" not in run.communicate()[1]
    assert run.returncode == code
    wait_until(lambda: all(has_ended(worker.pid) for worker in workers))
    done = journalled(tmp_path)
    assert "unfinished" in in_process("report", tmp_path).stdout.lower()
    assert f"reused {done} of 1200" in bench(*LONG, "--out", tmp_path).stderr
    assert seeded_part(tmp_path / "trials.csv") == unbroken


@pytest.mark.workers
@pytest.mark.not_on_windows("it needs SIGSTOP")
def test_a_second_run_is_refused_and_a_lost_worker_is_replaced(tmp_path, unbroken):
    run = start(*LONG, "--out", tmp_path)
    wait_until(lambda: journalled(tmp_path) >= 50)
    workers = workers_of(run)
    run.send_signal(signal.SIGSTOP)
    try:
        workers[0].kill()
        assert "in use" in bench(*LONG, "--out", tmp_path, "--overwrite", code=2).stderr
    finally:
        run.send_signal(signal.SIGCONT)
    assert run.communicate()[1] == ""
    assert seeded_part(tmp_path / "trials.csv") == unbroken


@pytest.mark.not_on_windows("it needs a limit on the size of files")
def test_a_full_disk_is_reported_and_the_run_resumes(tmp_path, unbroken):
    import resource

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))

    failed = bench(*LONG, "--out", tmp_path, code=2, preexec_fn=limit_file_size)
    assert "journal.jsonl: File too large" in failed.stderr
    assert "reused" in bench(*LONG, "--out", tmp_path).stderr
    assert seeded_part(tmp_path / "trials.csv") == unbroken


def test_cut_and_altered_results_are_done_again(baseline, copy):
    lines = (copy / "journal.jsonl").read_bytes().splitlines(keepends=True)
    lines[3] = lines[3].replace(b'"ga_makespan":', b'"ga_makespan":1')
    (copy / "journal.jsonl").write_bytes(b"".join(lines[:12]) + lines[12][:100])
    assert "only 11 of its 20 records are intact" in in_process("report", copy, code=2).stderr
    assert "reused 11 of 20" in in_process(*SHORT, "--out", copy).stderr
    assert seeded_part(copy / "trials.csv") == seeded_part(baseline / "trials.csv")
    assert in_process("report", copy).stdout == (copy / "report.md").read_text()


def test_another_experiment_is_replaced_only_on_request(copy):
    (copy / "summary.csv").write_text("mine")
    other = ("readings", "--n", 20, "--trials", 1, "--jobs", 1, "--out", copy)
    assert "seed is 1, not 2" in in_process(*SHORT, "--seed", 2, "--out", copy, code=2).stderr
    in_process(*other, "--overwrite")
    assert (copy / "summary.csv").read_text() == "mine"
    assert not (copy / "table2.md").exists()
    assert journalled(copy) == 16


@pytest.mark.parametrize(("name", "code"), [("notes", 0), ("trials.csv", 2), ("manifest.json", 2)])
def test_foreign_files_are_never_touched(tmp_path, name, code):
    (tmp_path / name).write_text("{}")
    assert name in in_process(*SHORT, "--out", tmp_path, code=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == [name]
    in_process(*SHORT, "--out", tmp_path, "--overwrite", code=code)
    assert (tmp_path / name).read_text() == "{}"


def test_a_newer_format_is_left_alone(copy):
    manifest = json.loads((copy / "manifest.json").read_text())
    (copy / "manifest.json").write_text(json.dumps(manifest | {"format_version": 99}))
    assert "upgrade" in in_process(*SHORT, "--out", copy, "--overwrite", code=2).stderr

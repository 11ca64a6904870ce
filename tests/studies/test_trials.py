import csv
import io
import json
import subprocess
import sys

import pytest
from support import bench, in_process, read_rows, seeded_part

from mrcpsp_bench import generate_instance, read_instance
from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.model.options.settings import flat_values
from mrcpsp_bench.studies import trials
from mrcpsp_bench.studies.config import RunConfig

# The independent model's shorter/equal/longer shares under the default reading.
MODEL = {
    20: (37, 44, 19),
    30: (65, 17, 19),
    40: (79, 8, 13),
    50: (90, 3, 6),
    60: (96, 1, 3),
    70: (97, 1, 2),
}


@pytest.mark.parametrize(
    ("ga_makespan", "ga_effort", "letter"),
    [(9, 5, "A"), (9, 6, "B"), (10, 5, "C"), (10, 6, "D"), (11, 1, "E"), (11, 9, "E")],
)
def test_outcomes(ga_makespan, ga_effort, letter):
    assert trials.outcome(10, ga_makespan, 5, ga_effort) == letter


def test_forty_networks_lie_within_six_points_of_the_model():
    table = bench("run", "--networks", 40, "--trials", 25, "--table", 2, "--format", "csv").stdout
    rows = {row[0]: row[1:] for row in csv.reader(io.StringIO(table))}
    assert list(rows) == ["Outcome", "Complexity (C)", *"ABCDE", "Total"]
    assert rows["Outcome"] == [f"N={n}" for n in MODEL]
    assert rows["Complexity (C)"] == ["3.5"] + ["4.0"] * 5
    for at, expected in enumerate(MODEL.values()):
        shares = [sum(int(rows[r][at]) for r in group) / 10 for group in ("AB", "CD", "E")]
        assert shares == pytest.approx(expected, abs=6)


@pytest.mark.workers
def test_a_cell_is_the_same_alone_in_a_sweep_and_on_any_number_of_workers(tmp_path):
    common = ("--trials", 30, "--clock", "schedules")
    alone = bench("run", "--n", 30, *common, "--jobs", 1, "--out", tmp_path / "alone")
    assert bench("run", "--n", 30, *common, "--jobs", 3).stdout == alone.stdout
    bench("run", "--n", 20, "--n", 30, *common, "--out", tmp_path / "sweep")
    rows = seeded_part(tmp_path / "alone" / "trials.csv")
    assert seeded_part(tmp_path / "sweep" / "trials.csv")[30:] == rows
    assert bench("run", "--n", 30, *common, "--seed", 2).stdout.split("- A:")[0] not in alone.stdout
    assert alone.stderr == ""


def test_the_folder_holds_the_tables_the_trials_and_a_manifest(tmp_path):
    config = tmp_path / "c.toml"
    config.write_text("n = 20\ntrials = 7\nalpha = 1\nstocom-variant = 2\n", encoding="utf-16")
    shown = in_process(
        "run", "--config", config, "--trials", 9, "--jobs", 1, "--out", tmp_path / "out"
    ).stdout
    manifest = json.loads((tmp_path / "out" / "manifest.json").read_text())
    resolved = flat_values(RunConfig(n=20, trials=9)) | {"alpha": 1.0, "stocom_variant": 2}
    assert manifest["config"] == json.loads(json.dumps(resolved))
    assert (manifest["format_version"], manifest["seed"]) == (3, 1)
    assert manifest["environment"]["cpu"]
    assert "numba" in manifest["environment"]["versions"]
    rows = read_rows(tmp_path / "out" / "trials.csv")
    for row in rows:
        figures = [row[f"{m}_{of}"] for of in ("makespan", "seconds") for m in ("stocom", "ga")]
        assert row["outcome"] == trials.outcome(*map(float, figures))
    (times,) = read_rows(tmp_path / "out" / "table3.csv")
    slowest = max(float(row["ga_seconds"]) for row in rows)
    assert float(times["GA MAX (ms)"]) == pytest.approx(1000 * slowest, abs=0.001)
    assert (tmp_path / "out" / "table2.md").read_text() in shown
    assert "published" not in shown  # Alpha is not the paper's.


def test_a_schedule_that_fails_the_verifier_stops_the_run(monkeypatch):
    monkeypatch.setattr(trials, "broken_rule", lambda *_: "capacity")
    with pytest.raises(WorkError, match="it breaks the capacity rule"):
        list(next(trials.plan_run(RunConfig()).tasks()).run())


def test_generate_writes_the_instances_that_run_uses(tmp_path, monkeypatch):
    used, verify = [], trials.broken_rule
    monkeypatch.setattr(
        trials, "broken_rule", lambda i, *s: used.append(i.as_instance()) or verify(i, *s)
    )
    for task in trials.plan_run(RunConfig(seed=5, n=20, trials=3)).tasks():
        list(task.run())
    command = (
        "generate",
        "--n",
        20,
        "--count",
        3,
        "--seed",
        5,
        "--format",
        "json",
        "--out",
        tmp_path,
    )
    paths = in_process(*command).stdout.split()
    assert [read_instance(path) for path in paths] == used[::2]
    assert used[-1] == generate_instance(20, seed=5, trial=3)
    assert "--overwrite" in in_process(*command, "--duration-max", 20, code=2).stderr


def test_readings_share_their_instances_and_say_where_the_conclusion_reverses(tmp_path):
    cell = ("--n", 50, "--trials", 30, "--jobs", 1)
    shown = in_process("readings", *cell, "--out", tmp_path / "all").stdout
    in_process(
        "run", *cell, "--stocom-scheme", "parallel", "--elite", "top", "--out", tmp_path / "one"
    )
    every = seeded_part(tmp_path / "all" / "trials.csv")
    assert all(row in every for row in seeded_part(tmp_path / "one" / "trials.csv"))
    fair = {(r["stocom_schedules"], r["ga_total_schedules"]) for r in every if r["match"] == "fair"}
    assert fair == {("1040", "1040")}
    paper, default, *others = read_rows(tmp_path / "all" / "readings.csv")
    assert (paper["N=50"], len(others)) == ("71/11/18", 15)
    ours = map(float, default["N=50"].split("/"))
    distance = sum(abs(a - b) for a, b in zip(ours, (71, 11, 18), strict=True)) / 2
    assert float(default["distance"]) == pytest.approx(distance, abs=1)
    conclusion = next(line for line in shown.splitlines() if "- On the paper's terms" in line)
    assert "STOCOM under (1, serial, copies) and (1, serial, top). " in conclusion
    assert "of the 8 readings, where STOCOM wins" in conclusion
    assert in_process("report", tmp_path / "all").stdout == shown
    assert in_process("report", tmp_path / "all", "--format", "html").stdout.count("<img") == 1


def test_the_papers_experiment_imports_no_reader_of_sets():
    code = "import sys, mrcpsp_bench.workflows; exit('mrcpsp_bench.sets.collect' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", code]) == 0

import json
import shutil

import pytest
from support import EXAMPLE, INPUTS, ROOT, bench, in_process, read_rows, seeded_part

from mrcpsp_bench import read_instance, read_schedule, verify

PLUGINS = """
import os, signal, sys, time
from mrcpsp_bench import Budget, Decoder, Placement, Result, Schedule, solve

def honest(instance, budget, seed):
    print("chatter")
    decoder = Decoder(instance, budget)
    while True:
        decoder.decode(instance.order, [modes[-1] for modes in decoder.modes])

def on_example(misdeed):
    return lambda i, b, s: misdeed(i, b, s) if len(i.activities) == 7 else honest(i, b, s)

raises = on_example(lambda *_: 1 / 0)
quits = on_example(lambda *_: sys.exit(3))
dies = on_example(lambda *_: os.kill(os.getpid(), signal.SIGKILL))
hangs = on_example(lambda *_: time.sleep(600))
babbles = on_example(lambda *_: 11)
lies = on_example(lambda i, *_: Schedule(tuple(Placement(a.id, 1, 0) for a in i.activities)))
overspends = on_example(lambda i, b, s: Result(solve(i, "random").schedule, schedules=400))
boasts = on_example(lambda *_: Result(status="infeasible"))
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "set").mkdir()
    for source in (EXAMPLE, INPUTS / "clean.mm"):
        shutil.copy(source, tmp_path / "set")
    (tmp_path / "mine.py").write_text(PLUGINS)
    return tmp_path


def compare(folder, *solvers, more=(), code=0, out="out"):
    options = [word for solver in solvers for word in ("--solver", solver)]
    run = in_process
    if any(":" in solver for solver in solvers):  # This process would keep the plug-in's module.
        run = bench
    else:
        options += ["--jobs", 1]
    done = run("compare", "set", *options, "--schedules", 200, "--out", out, *more, code=code)
    return done, read_rows(folder / out / "runs.csv")


@pytest.mark.workers
@pytest.mark.not_on_windows("one of its plug-ins dies by SIGKILL")
def test_a_misbehaving_plugin_costs_only_its_own_run(folder):
    expected = {
        "raises": ("error", "ZeroDivisionError"),
        "quits": ("error", "SystemExit"),
        "dies": ("error", "killed by signal 9"),
        "hangs": ("error", "timed out after 2 s"),
        "babbles": ("error", "returns a Result"),
        "lies": ("invalid", "before its predecessor"),
        "overspends": ("error", "400 schedules on a budget of 200"),
        "boasts": ("unknown", "no feasible schedule"),
    }
    solvers = [f"mine:{name}" for name in expected]
    done, rows = compare(folder, *solvers, more=("--timeout", 2), code=1)
    assert "chatter" not in done.stdout
    assert {(row["status"], row["schedules"]) for row in rows[:8]} == {("feasible", "200")}
    for row, (status, cause) in zip(rows[8:], expected.values(), strict=True):
        assert (row["status"], row["makespan"]) == (status, "")
        assert cause in row["message"]


def test_a_solver_does_not_look_better_by_failing(folder):
    (folder / "set" / "best.csv").write_text("instance,makespan\nclean,6\npaper-example.mm,11\n")
    compare(folder, "mine.py:honest", "mine.py:boasts")
    honest, quitter = read_rows(folder / "out" / "summary.csv")
    assert (honest["feasible_percent"], quitter["feasible_percent"]) == ("100.0", "50.0")
    assert float(quitter["gap_percent"]) > float(honest["gap_percent"])
    charged = 100 * (30 + 1 - 11) / 11
    expected = (float(quitter["solved_gap_percent"]) + charged) / 2
    assert float(quitter["gap_percent"]) == pytest.approx(expected, abs=0.001)


def test_references_infeasible_instances_and_unreadable_files(folder):
    for name in ("budget-too-small.mm", "cycle.mm", "mode-over-capacity.mm"):
        shutil.copy(INPUTS / name, folder / "set")
    (folder / "set" / "README.txt").write_text("These are mine.")
    table = "instance,makespan,lower_bound\nclean,8,\npaper-example,12,12\nmode-over-capacity,5,\n"
    (folder / "best.csv").write_text(table)
    done, rows = compare(folder, "hybrid", more=("--reference", "best.csv"), code=1)
    assert [(r["instance"], r["status"], r["gap_percent"]) for r in rows] == [
        ("set/budget-too-small.mm", "infeasible", ""),
        ("set/clean.mm", "feasible", "-25.0"),
        ("set/cycle.mm", "error", ""),
        ("set/mode-over-capacity.mm", "feasible", "20.0"),
        ("set/paper-example.mm", "error", "-8.333333"),
    ]
    assert "beats the best known value of 8" in done.stdout
    assert "below the proved optimum of 12" in done.stdout
    assert "set/cycle.mm:14:" in done.stdout
    assert "1 is infeasible and is left out; 1 cannot be read" in done.stdout
    assert "Skipping set/README.txt" in done.stderr
    assert read_rows(folder / "out" / "summary.csv")[0]["instances"] == "3"


def test_a_table_serves_its_own_folder_unless_it_has_one_to_itself(folder):
    for name, value in (("other", 7), ("tables", 8)):
        (folder / "set" / name).mkdir()
        (folder / "set" / name / "best.csv").write_text(f"instance,makespan\nclean,{value}\n")
    shutil.copy(INPUTS / "clean.mm", folder / "set" / "other")
    assert [row["reference"] for row in compare(folder, "ga")[1]] == ["8", "7", ""]
    shutil.rmtree(folder / "set" / "tables")
    assert [row["reference"] for row in compare(folder, "ga")[1]] == ["", "7", ""]


def test_instances_are_identified_by_content(folder):
    (folder / "set" / "more").mkdir()
    twin = shutil.copy(INPUTS / "mode-over-capacity.mm", folder / "set" / "more" / "clean.mm")
    _, before = compare(folder, "ga")
    assert [row["instance"] for row in before][:2] == ["set/clean.mm", "set/more/clean.mm"]
    shutil.copy(INPUTS / "utf-16-with-title.mm", twin)
    done, after = compare(folder, "ga")
    assert "reused 2 of 3" in done.stderr
    assert before[1]["seed"] != after[1]["seed"] == after[0]["seed"]
    assert in_process("report", folder / "out").stdout == done.stdout


def test_an_edited_plugin_is_run_again(folder):
    compare(folder, "mine:honest", "ga")
    (folder / "mine.py").write_text(PLUGINS.replace("modes[-1]", "modes[0]"))
    assert "reused 2 of 4" in compare(folder, "mine:honest", "ga")[0].stderr


def test_runs_are_repeatable_kept_and_checkable(folder):
    in_process("generate", "--n", 30, "--count", 4, "--out", folder / "set")
    solvers = (
        "hybrid",
        "ga,elite=top,label=top",
        f"{ROOT}/examples/climb.py:solve,change_mode=0.7",
    )
    _, rows = compare(folder, *solvers, more=("--repeats", 2, "--jobs", 1))
    config = {"paths": ["set"], "solver": solvers, "schedules": 200, "repeats": 2, "jobs": 3}
    (folder / "c.toml").write_text("".join(f"{k} = {json.dumps(v)}\n" for k, v in config.items()))
    bench("compare", "--config", folder / "c.toml", "--out", folder / "again")
    assert seeded_part(folder / "again" / "runs.csv") == seeded_part(folder / "out" / "runs.csv")
    bench("check", folder / "again", "--against", folder / "out")

    kept = (folder / "out" / "schedules.jsonl").read_text().splitlines()
    for row, line in zip([row for row in rows if row["makespan"]], kept, strict=True):
        (folder / "one.json").write_text(line)
        instance = read_instance(folder / row["instance"])
        verdict = verify(instance, read_schedule(folder / "one.json", instance))
        assert (verdict.valid, verdict.makespan) == (True, int(row["makespan"]))

    row = rows[8]
    alone = ("--solver", solvers[1], "--schedules", 200, "--seed", row["seed"], "--format", "json")
    result = json.loads(in_process("solve", folder / row["instance"], *alone).stdout)
    assert (row["solver"], int(row["makespan"])) == ("top", result["makespan"])

    table = folder / "again" / "runs.csv"
    table.write_text(table.read_text().replace("optimal,11,", "optimal,12,", 1))
    assert (
        "makespan" in bench("check", folder / "again", "--against", folder / "out", code=1).stdout
    )


def test_check_passes_over_what_a_time_limit_decided(folder):
    in_process("generate", "--n", 70, "--out", folder / "set")
    for out in ("a", "b"):
        in_process(
            "compare", "set", "--solver", "random", "--seconds", 0.02, "--jobs", 1, "--out", out
        )
    assert (
        "A time limit shaped 3"
        in in_process("check", folder / "a", "--against", folder / "b").stdout
    )


def test_a_users_text_stays_text_in_every_format(folder):
    label = r"=<b>|*x*_&$\y$%"
    compare(folder, f"ga,label={label}", "random,label=_r")
    reports = {
        f: in_process("report", folder / "out", "--format", f).stdout
        for f in ("md", "csv", "latex", "html")
    }
    assert r"=\<b\>\|\*x\*\_\&\$\\y\$%" in reports["md"]
    assert f",'{label}," in reports["csv"]
    assert (
        r"\textless{}b\textgreater{}\textbar{}{*}x{*}\_\&\$\textbackslash{}y\$\%"
        in reports["latex"]
    )
    assert "=&lt;b&gt;" in reports["html"]
    assert "<b>" not in reports["html"]
    assert reports["html"].count('src="data:image/svg+xml') == reports["html"].count("src=") == 2

"""The notebook and the examples of tuning and learning run as they are."""

import runpy
import subprocess
import sys

import pytest
from support import DATA, ROOT, in_process, needs_data

import mrcpsp_bench as bench

nbformat = pytest.importorskip("nbformat")

NOTEBOOK = ROOT / "examples" / "study.ipynb"


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_the_notebook_is_committed_without_outputs():
    cells = code_cells(nbformat.read(NOTEBOOK, 4))
    assert cells
    assert not any(cell.outputs or cell.execution_count for cell in cells)


@pytest.mark.slow
def test_the_notebook_goes_from_a_set_to_a_table_and_its_function_into_a_supplement(tmp_path):
    notebook = nbformat.read(NOTEBOOK, 4)
    client = pytest.importorskip("nbclient").NotebookClient
    client(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in code_cells(notebook) for output in cell.outputs]
    assert sum("image/png" in output.get("data", ()) for output in outputs) == 2
    assert any("60/60" in output.get("text", "") for output in outputs), "no progress was shown"
    assert not any("Warning:" in output.get("text", "") for output in outputs)
    assert "twin:test" in outputs[-1].data["text/plain"]
    supplement = tmp_path / "supplement.zip"
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        assert "climb_solver.py" in in_process("report", "study", "--out", supplement).stdout
    assert "Run again" in in_process("check", supplement, "--rerun", "--jobs", 1).stdout


@pytest.mark.slow
@needs_data
def test_optuna_tunes_a_plug_in(tmp_path, monkeypatch):
    pytest.importorskip("optuna")
    monkeypatch.setenv("MRCPSP_BENCH_DATA", str(tmp_path))
    in_process("fetch", "j20.mm", "--from", DATA / "j20")
    printed = subprocess.check_output([sys.executable, ROOT / "examples" / "tune.py"], text=True)
    assert "change_mode" in printed
    assert 0 < float(printed.split()[-1]) < 50


def example(name):
    return runpy.run_path(str(ROOT / "examples" / name))


@pytest.mark.parametrize("modes", [1, 3])
def test_the_beam_search_beats_its_rule_and_keeps_its_budget(modes):
    activities = [
        bench.Activity(a, [bench.Mode(m, 1 + a + m, [1 + (3 * a + m) % 5]) for m in range(modes)])
        for a in range(14)
    ]
    instance = bench.Instance(activities, [bench.Resource("crew", 6)])
    search = example("beam_search.py")["solve"]
    by_rule = bench.solve(instance, search, schedules=1)
    cut_short = bench.solve(instance, search, schedules=10)
    whole = bench.solve(instance, search, schedules=10_000)
    assert (by_rule.schedules, cut_short.schedules) == (1, 10)
    assert whole.makespan <= cut_short.makespan <= by_rule.makespan
    assert whole.makespan < by_rule.makespan


def test_the_environment_shows_the_state_and_truncates_an_idle_episode():
    pytest.importorskip("gymnasium")
    module = example("gym_env.py")
    env = module["SchedulingEnv"]([bench.read_instance(ROOT / "instances" / "paper-example.mm")])
    before, _ = env.reset(seed=1)
    after, *_ = env.step(0)
    assert after["placed"].sum() == 1 and after["profile"].sum() < before["profile"].sum()
    endings = [env.step(0)[2:4] for _ in range(module["PATIENCE"])]
    assert endings[-2:] == [(False, False), (False, True)]


@pytest.mark.slow
@needs_data
def test_a_rule_is_learned_on_a_set_with_infeasible_instances():
    pytest.importorskip("deap")
    part = f"{DATA / 'j30'}:test"
    command = [ROOT / "examples" / "learn_rule.py", part, part, "--rules=10", "--generations=1"]
    assert "training " in subprocess.check_output([sys.executable, *command], text=True)

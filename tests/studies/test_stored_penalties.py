"""A penalty that an earlier release stored as a reference value is not used."""

import json

from support import in_process

import mrcpsp_bench


def test_a_stored_penalty_gives_no_gap_no_error_and_no_record(tmp_path):
    (tmp_path / "set").mkdir()
    for name, budget in (("fine", 9), ("broke", 3)):
        table = f"activity,duration,cash\na,4,5\nbudget,,{budget}\n"
        (tmp_path / "set" / f"{name}.csv").write_text(table)
    out = tmp_path / "out"
    in_process("compare", tmp_path / "set", "--solver", "min-lf", "--jobs", 1, "--out", out)
    manifest = json.loads((out / "manifest.json").read_text())
    for stored in manifest["inputs"]["instances"].values():
        stored["reference"] = {"makespan": 2004, "lower_bound": None, "infeasible": False}
    (out / "manifest.json").write_text(json.dumps(manifest))

    done = in_process("report", out)
    assert "the penalty of a solver" in done.stderr
    assert "2004" not in done.stdout
    assert "fine.csv" not in in_process("report", out, "--solutions", "records").stdout
    runs = mrcpsp_bench.load(out)
    assert list(runs.status) == ["infeasible", "optimal"]
    assert runs.reference.isna().all()

import json
import shutil
from functools import reduce
from operator import getitem

import pytest
from support import EXAMPLE, HOUSE, in_process

from mrcpsp_bench import InputError
from mrcpsp_bench.formats.references.tables import Reference
from mrcpsp_bench.store.inputs import SweepPoint
from mrcpsp_bench.store.kinds import COMPARE
from mrcpsp_bench.store.manifest import read_manifest


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A folder whose manifest has something under every key of its inputs."""
    folder = tmp_path_factory.mktemp("comparison")
    (folder / "set").mkdir()
    for file, name in ((HOUSE, "a.json"), (EXAMPLE, "b1.mm"), (EXAMPLE, "b2.mm")):
        shutil.copy(file, folder / "set" / name)
    (folder / "set" / "best.csv").write_text("instance,makespan\na,25\n")
    options = ("--solver", "ga", "--sweep", "p2=5", "--schedules", "9,20", "--sample", 2)
    in_process("compare", folder / "set", *options, "--jobs", 1, "--out", folder / "out")
    return folder / "out"


def test_a_manifest_is_written_as_it_was_read(stored):
    manifest = read_manifest(stored)
    assert manifest.to_json() == (stored / "manifest.json").read_text()
    inputs = manifest.inputs
    assert manifest.kind is COMPARE
    assert inputs.sweep == {"ga,p2=5": SweepPoint("ga", {"p2": 5})}
    assert [budget.solvers["ga,p2=5"] for budget in inputs.budgets] == [(9, None), (20, None)]
    assert [one.reference for one in inputs.instances.values()] == [Reference(25), None]
    assert ([table.name for table in inputs.tables], inputs.sampled) == (["best.csv"], {"set": 3})


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (["kind"], "race"),
        (["inputs"], {}),
        (["inputs", "texts"], {}),
        (["inputs", "budgets"], []),
        (["inputs", "budgets", 0, "solvers"], {}),
        (["inputs", "budgets", 0, "solvers", "ga,p2=5"], {"schedules": 9}),
        (["inputs", "sweep", "ga,p2=5"], 5),
        (["inputs", "tables", 0], {}),
        (["inputs", "instances", "set/a.json", "digest"], None),
        (["inputs", "instances", "set/a.json", "reference"], {"best": 99}),
    ],
)
def test_a_damaged_manifest_is_refused_when_it_is_read(stored, tmp_path, path, value):
    content = json.loads((stored / "manifest.json").read_text())
    reduce(getitem, path[:-1], content)[path[-1]] = value
    (tmp_path / "manifest.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=r"manifest\.json:1: this is not a complete manifest"):
        read_manifest(tmp_path)

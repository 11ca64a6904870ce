import os
import re
from dataclasses import replace

import psplib
import pytest
from hypothesis import given, settings
from support import DATA, HOUSE, INPUTS, ROOT, bench, in_process, instances, needs_data

from mrcpsp_bench import Activity, InputError, Instance, Mode, Resource, read_instance
from mrcpsp_bench.formats.instances import conversion
from mrcpsp_bench.formats.instances.conversion import format_project_table
from mrcpsp_bench.formats.instances.json_instance import format_json_instance
from mrcpsp_bench.formats.instances.psplib_writer import format_patterson, format_psplib
from mrcpsp_bench.formats.instances.reading import parse_instance
from mrcpsp_bench.formats.text.source import decode
from mrcpsp_bench.model.analysis.digest import content_digest
from mrcpsp_bench.sets.archives import read_archive

CLEAN, SINGLE = INPUTS / "clean.mm", INPUTS / "layouts" / "placeholders.sm"
TABLE = ROOT / "examples" / "house.csv"


def convert(file, out, overwrite=False, drop_names=False):
    conversion.convert(file, out, overwrite, drop_names)
    return out


def parse(text):
    return parse_instance(decode("file", text.encode()))


@pytest.mark.parametrize(
    ("first", "suffixes"),
    [(CLEAN, "json csv mm"), (SINGLE, "rcp csv json sm mm RCP"), (TABLE, "json csv")],
)
def test_nothing_changes_along_a_chain(tmp_path, first, suffixes):
    file = first
    for step, suffix in enumerate(suffixes.split()):
        file = convert(file, tmp_path / f"{step}.{suffix}")
        assert read_instance(file) == read_instance(first)


@settings(max_examples=40)
@given(instances())
def test_any_instance_can_be_a_table_or_a_psplib_file(instance):
    for text in (format_project_table(instance), format_psplib(instance, add_dummies=False)):
        again = parse(text)
        assert content_digest(again) == content_digest(instance)
        assert [[m.id for m in a.modes] for a in again.activities] == [
            [m.id for m in a.modes] for a in instance.activities
        ]


def test_psplib_columns_are_r_then_n_then_d():
    resources = [Resource("d", 5, 5), Resource("n", None, 6), Resource("x", 7, 8), Resource("r", 9)]
    instance = Instance([Activity("a", [Mode(3, 1, [1, 2, 3, 4])])], resources)
    text = format_psplib(instance, add_dummies=False)
    assert "  R 1  R 2  N 1  N 2  D 1\n    7    9    6    8    5\n" in text
    assert parse(text).activities == ((1, ((3, 1, (3, 4, 2, 3, 1)),), ()),)


def test_another_reader_takes_our_budgets_and_our_patterson_file(tmp_path):
    house = psplib.parse(convert(TABLE, tmp_path / "a.mm", drop_names=True), "psplib")
    assert [(r.capacity, r.renewable) for r in house.resources] == [(6, 1), (1, 1), (90000, 0)]
    assert [len(a.modes) for a in house.activities] == [1, *[2] * 8, 1]
    single = psplib.parse(convert(SINGLE, tmp_path / "a.rcp"), "patterson")
    assert [a.modes[0].duration for a in single.activities] == [0, 4, 3, 2, 0]


ONE = Instance([Activity(1, [Mode(1, 1, [1])])], [Resource("R1", 1)])


@pytest.mark.parametrize(
    ("instance", "suffix", "loss"),
    [
        (read_instance(CLEAN), "rcp", "the 2 modes of activity 2"),
        (read_instance(CLEAN), "sm", "the 2 modes of activity 2"),
        (read_instance(HOUSE), "mm", "the activity 'excavate'; add --drop-names"),
        (
            replace(ONE, resources=[Resource("N1", budget=1)]),
            "rcp",
            "the non-renewable resource N1",
        ),
        (replace(ONE, resources=[Resource("crew", 1)]), "mm", "the resource 'crew'"),
        (replace(ONE, mode_names={(1, 1): "fast"}), "mm", "the mode 'fast'"),
        (replace(ONE, mode_names={(1, 1): "2"}), "csv", "the number and the name of mode 1"),
        (replace(ONE, resources=[Resource("duration", 1)]), "csv", "'duration' appears twice"),
        (replace(ONE, resources=[Resource("successors", 1)]), "csv", "cannot hold"),
        (ONE, "xlsx", "must end in one of"),
    ],
)
def test_a_loss_is_refused(tmp_path, instance, suffix, loss):
    (tmp_path / "in.json").write_text(format_json_instance(instance))
    with pytest.raises(InputError, match=loss):
        convert(tmp_path / "in.json", tmp_path / f"out.{suffix}")
    assert os.listdir(tmp_path) == ["in.json"]


def test_a_file_is_replaced_only_on_request_and_the_input_never(tmp_path):
    out = convert(HOUSE, tmp_path / "a.json")
    assert "add --overwrite" in bench("convert", CLEAN, out, code=2).stderr
    with pytest.raises(InputError, match="is the file to convert"):
        convert(out, out, overwrite=True)
    assert read_instance(out) == read_instance(HOUSE)
    assert read_instance(convert(CLEAN, out, overwrite=True)) == read_instance(CLEAN)


def split_as_java_does(text):
    """Split each line at spaces. A space at a line's start gives an empty first word."""
    return [re.split(r"\s+", line.rstrip()) for line in text.splitlines()]


def test_no_line_of_a_patterson_file_begins_with_a_space(tmp_path):
    (tmp_path / "a.csv").write_text("activity,duration,crew\na,3,1\ncapacity,,2\n")
    written = convert(tmp_path / "a.csv", tmp_path / "a.rcp", drop_names=True)
    assert written.read_bytes() == b"3 1\n2\n0 0 1 2\n3 1 1 3\n0 0 0\n"


@needs_data
def test_a_patterson_file_splits_as_the_published_one_does():
    for name, content in read_archive(DATA / "archives" / "Patterson.tar.gz", "").items():
        if name.endswith(("pat1.rcp", "pat110.rcp")):
            written = format_patterson(parse(content.decode()), add_dummies=False)
            assert split_as_java_does(written) == split_as_java_does(content.decode())
            return
    pytest.fail("the archive has no such file")


@needs_data
@pytest.mark.parametrize("name", ["j10/j102_2.mm", "single-mode/j301_1.sm"])
def test_a_psplib_file_has_the_lines_and_columns_of_the_published_one(tmp_path, name):
    ours = convert(DATA / name, tmp_path / "a.mm").read_text().splitlines()
    theirs = [line.rstrip() for line in (DATA / name).read_text().splitlines()]
    differing = [at for at, pair in enumerate(zip(ours, theirs, strict=True)) if len({*pair}) > 1]
    assert differing == [1, 2, 14]  # The generator's input and seed, and the cost of tardiness.
    assert [len(ours[14]), ours[14][:28]] == [len(theirs[14]), theirs[14][:28]]


def test_the_papers_instances_keep_their_bytes(tmp_path):
    in_process("generate", "--n", 20, "--c", 3.5, "--out", tmp_path)
    name = "n20-c3.5-seed1-net1-trial1.mm"
    assert (tmp_path / name).read_bytes() == (ROOT / "instances" / name).read_bytes()

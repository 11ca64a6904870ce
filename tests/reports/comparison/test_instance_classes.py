"""--by: the classes of a design's levels, the rule for all others, and the two-way table."""

import csv
import io
import shutil

import numpy as np
import pytest
from made_up import comparison, once, rows, text
from support import DATA, EXAMPLE, in_process, needs_data

from mrcpsp_bench import InputError, read_instance
from mrcpsp_bench.model.analysis.indicators import indicators
from mrcpsp_bench.reports.comparison.instance_classes import (
    INDICATORS,
    checked_indicators,
    rounded_to_classes,
)
from mrcpsp_bench.sets.levels import design_levels

QUICK = ("--solver", "min-lf", "--jobs", 1, "--format", "csv")


def printed(*arguments):
    done = in_process(*arguments)
    assert "levels.csv" not in done.stderr
    assert "design.toml" not in done.stderr
    return list(csv.DictReader(io.StringIO(done.stdout)))


def classes(table):
    return [(row["from"], row["to"], int(row["instances"]), row["basis"]) for row in table]


@pytest.fixture
def mine(tmp_path):
    design = ("--n", 12, "--os", "0.25,0.75", "--rf", 0.5, "--rs", "0.2,0.3", "--count", 3)
    in_process("generate", *design, "--out", tmp_path / "mine")
    return tmp_path / "mine"


def test_a_generated_folder_is_divided_by_its_levels_wherever_its_files_are(mine, tmp_path):
    expected = [("0.2", "0.2", 6, "design"), ("0.3", "0.3", 6, "design")]
    archive = shutil.make_archive(tmp_path / "packed", "zip", mine)
    moved = mine.rename(tmp_path / "moved")
    for given in ([moved], [archive], list(moved.iterdir())):
        assert classes(printed("compare", *given, *QUICK, "--by", "rs_renewable")) == expected
        assert len(printed("describe", *given, "--format", "csv")) == 12
    sampled = printed("compare", moved, *QUICK, "--sample", 4, "--by", "rf")
    assert classes(sampled) == [("0.5", "0.5", 4, "design")]


def test_instances_without_a_level_get_classes_of_their_own(mine):
    next(mine.glob("*os0.75*")).rename(mine / "renamed.mm")
    found = classes(printed("compare", mine, *QUICK, "--by", "os"))
    assert [own[2:] for own in found] == [(6, "design"), (5, "design"), (1, "measured")]


def test_compare_and_report_give_the_same_two_way_table(mine, tmp_path):
    (tmp_path / "by.toml").write_text('by = ["os", "rs_renewable"]')
    out = ("--out", tmp_path / "out")
    table = printed("compare", mine, *QUICK, *out, "--config", tmp_path / "by.toml")
    cells = [(row["from"], row["second_from"], row["instances"]) for row in table]
    assert cells == [(os, rs, "3") for os in ("0.25", "0.75") for rs in ("0.2", "0.3")]
    assert printed("report", out[1], "--by", "os", "--by", "rs", "--format", "csv") == table
    (tmp_path / "by.toml").write_text('by = "os"')
    assert len(printed("compare", mine, *QUICK, *out, "--config", tmp_path / "by.toml")) == 2


def test_a_wrong_indicator_is_refused_before_any_run(tmp_path):
    done = in_process("compare", EXAMPLE, *QUICK, "--by", "so", "--out", tmp_path / "out", code=2)
    assert "--by: there is no indicator 'so'" in done.stderr
    assert not (tmp_path / "out").exists()
    for wrong in (["os", "sp", "cnc"], 3, [["os"]]):
        with pytest.raises(InputError, match="by: "):
            checked_indicators(wrong)


def test_every_column_of_describe_is_an_indicator():
    assert {*indicators(read_instance(EXAMPLE)), "lower_bound"} <= INDICATORS.keys()


def test_a_cell_has_its_mean_gaps_and_their_paired_difference():
    values = [(0.25, 0.1), (0.25, 0.1), (0.25, 0.3), (0.75, 0.3)]
    experiment = comparison(
        {"a": once(110, 130, 100, 104), "b": once(108, 128, 105, 104)},
        fields=lambda i, _: {"indicators": dict(zip(("os", "sp"), values[i], strict=True))},
    )
    keys = ("from", "second_from", "gap_percent", "minus_first_solver", "minus_first_solver_high")
    table = [row for row in rows(experiment, "by", by=("os", "sp")) if row["solver"] == "b"]
    assert [tuple(row[key] for key in keys) for row in table] == [
        (0.25, 0.1, 18, -2, -2), (0.25, 0.3, 5, 5, None), (0.75, 0.3, 4, 0, None),
    ]  # fmt: skip
    shown = text(experiment, table="by", by=("os", "sp")).replace(" ", "")
    assert "|0.25|b|18.00|5.00|\n|0.25|(instances)|2|1|\n|0.75|a||4.00|" in shown


@pytest.mark.parametrize("others", [[], [0.7, 0.8], np.arange(100) / 100, np.arange(60, 90) / 100])
def test_measured_values_about_a_level_stay_together(others):
    rounded = rounded_to_classes(np.array([0.74, 0.75, 0.76, *others]))
    assert len(set(rounded[:3])) == 1
    assert len(set(rounded)) <= 8


def test_the_finest_step_that_leaves_few_classes_is_taken():
    assert set(rounded_to_classes(np.arange(20.0, 90))) == set(range(20, 91, 10))
    assert rounded_to_classes(np.array([0.11, 0.19])) == pytest.approx([0.1, 0.2])


@needs_data
def test_a_public_set_is_divided_by_its_levels():
    found = classes(printed("compare", DATA / "j20", *QUICK, "--by", "rs"))
    assert [(float(least), count) for least, _, count, _ in found] == [
        (0.25, 140), (0.5, 141), (0.75, 143), (1, 130),
    ]  # fmt: skip


def test_a_public_name_alone_gives_no_levels():
    assert design_levels("x/j2010_1.mm", ["other"], {"activities": 20, "modes": 3}) == {}
    # j12.mm has no fingerprints, so there the size must fit.
    assert design_levels("x/j1210_1.mm", [""], {"activities": 12, "modes": 3})["rs"] == 0.5
    assert design_levels("x/j1210_1.mm", [""], {"activities": 13, "modes": 3}) == {}
    assert design_levels("x/j1299_1.mm", [""], {"activities": 12, "modes": 3}) == {}

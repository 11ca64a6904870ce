"""`generate` with a design or --like: its options, its refusals, and the folder that it writes."""

import signal

import pytest
from support import in_process, read_rows

from mrcpsp_bench import InputError, generate_set, read_instance
from mrcpsp_bench.studies.designs import writing

SMALL = ("generate", "--n", 10, "--os", 0.4, "--rs", 0.2, "--rs", 0.5)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_folder_records_the_design_and_each_files_levels(tmp_path):
    done = in_process(*SMALL, "--budgets", 1, "--count", 2, "--out", tmp_path / "a")
    rows = read_rows(tmp_path / "a" / "levels.csv")
    assert done.stdout.split() == [str(tmp_path / "a" / row["file"]) for row in rows]
    assert [row["rs"] for row in rows] == ["0.2", "0.2", "0.5", "0.5"]
    assert rows[1] == {
        "file": "n10-os0.4-rf1-rs0.2-brf1-brs0.5-seed1-2.mm", "design": "design.toml",
        "feasible": "yes", "n": "10", "os": "0.4", "rf": "1", "rs": "0.2", "budget_rf": "1",
        "budget_rs": "0.5",
    }  # fmt: skip
    in_process("generate", "--config", tmp_path / "a" / "design.toml", "--out", tmp_path / "b")
    generate_set(n=10, os=0.4, rs=[0.2, 0.5, 0.2], budgets=1, count=2, out=tmp_path / "c")
    assert contents(tmp_path / "a") == contents(tmp_path / "b") == contents(tmp_path / "c")


def test_a_twin_takes_its_originals_suffix_and_can_be_drawn_again_from_its_record(tmp_path):
    in_process("generate", "--like", "J30.sm", "--count", 1, "--seed", 7, "--out", tmp_path / "a")
    assert len(list((tmp_path / "a").glob("twin-j30.sm-*-seed7-1.sm"))) == 48
    in_process("generate", "--config", tmp_path / "a" / "design.toml", "--out", tmp_path / "b")
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_json_holds_the_same_instances(tmp_path):
    paths = in_process(*SMALL, "--format", "json", "--out", tmp_path).stdout.split()
    drawn = generate_set(n=10, os=0.4, rs=[0.2, 0.5])
    assert list(map(read_instance, paths)) == [one.instance for one in drawn]


def test_a_further_design_adds_to_the_record(tmp_path):
    in_process(*SMALL, "--out", tmp_path)
    first = contents(tmp_path)
    in_process(*SMALL, "--out", tmp_path)
    assert contents(tmp_path) == first
    in_process("generate", "--n", 10, "--nc", 1.5, "--out", tmp_path)
    rows = read_rows(tmp_path / "levels.csv")
    assert [(row["design"], row["nc"], row["os"]) for row in rows] == [
        *[("design.toml", "", "0.4")] * 2,
        ("design-2.toml", "1.5", ""),
    ]
    assert contents(tmp_path)["design.toml"] == first["design.toml"]


@pytest.mark.parametrize(
    ("encoding", "delimiter", "ending"), [("utf-8-sig", ";", "\r\n"), ("utf-16", "\t", "\r")]
)
def test_a_record_that_a_spreadsheet_saved_keeps_its_rows(tmp_path, encoding, delimiter, ending):
    in_process(*SMALL, "--out", tmp_path)
    path = tmp_path / "levels.csv"
    before, lines = read_rows(path), path.read_text().replace(",", delimiter).splitlines()
    path.write_bytes("".join(f"{line}{delimiter}note{ending}" for line in lines).encode(encoding))
    in_process(*SMALL, "--seed", 2, "--out", tmp_path)
    assert read_rows(path)[:2] == [row | {"note": "note"} for row in before]


def test_a_record_keeps_its_rows_if_its_columns_were_moved_and_capitalised(tmp_path):
    in_process(*SMALL, "--out", tmp_path)
    path = tmp_path / "levels.csv"
    before = read_rows(path)
    lines = [", ".join(reversed(line.split(","))) for line in path.read_text().splitlines()]
    path.write_text("\n".join(lines).replace("file", "File"))
    in_process(*SMALL, "--seed", 2, "--out", tmp_path)
    assert read_rows(path)[:2] == before


def test_a_title_above_the_record_is_dropped_only_with_overwrite(tmp_path):
    in_process(*SMALL, "--out", tmp_path)
    path = tmp_path / "levels.csv"
    before = read_rows(path)
    path.write_text(f"My instances\n{path.read_text()}")
    command = (*SMALL, "--seed", 2, "--out", tmp_path)
    assert "levels.csv:1: the lines above the header" in in_process(*command, code=2).stderr
    assert path.read_text().startswith("My instances")
    in_process(*command, "--overwrite")
    assert read_rows(path)[:2] == before


def test_other_content_is_replaced_only_with_overwrite(tmp_path):
    in_process(*SMALL, "--out", tmp_path)
    before, other = contents(tmp_path), (*SMALL, "--count", 2, "--duration-max", 20)
    assert "exists with other content" in in_process(*other, "--out", tmp_path, code=2).stderr
    assert contents(tmp_path) == before
    in_process(*other, "--out", tmp_path, "--overwrite")
    assert len(contents(tmp_path)) == 6
    assert all(content != contents(tmp_path)[name] for name, content in before.items())


def test_a_users_files_of_the_records_names_are_kept(tmp_path):
    (tmp_path / "levels.csv").write_text("mine")
    (tmp_path / "design.toml").write_text("n = 10 # mine\nos = 0.4")
    command = ("generate", "--config", tmp_path / "design.toml", "--out", tmp_path)
    assert "levels.csv exists with other content" in in_process(*command, code=2).stderr
    assert len(contents(tmp_path)) == 2
    in_process(*command, "--overwrite")
    assert b"# mine" in contents(tmp_path)["design.toml"]
    assert read_rows(tmp_path / "levels.csv")[0]["design"] == "design-2.toml"


def test_an_instance_that_cannot_be_made_feasible_is_kept_and_marked(tmp_path):
    # Each mode uses one of the two budgets, and those are near 0.
    design = ("--budgets", 2, "--budget-rf", 0.5, "--budget-rs", 0, "--modes-min", 12)
    ranges = ("--modes-max", 12, "--duration-max", 999, "--demand-max", 999)
    done = in_process("generate", "--n", 2, "--os", 0, *design, *ranges, "--out", tmp_path)
    assert "no feasible draw was found for 1 of 1" in done.stderr
    assert read_rows(tmp_path / "levels.csv")[0]["feasible"] == "no"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--os 0.5", "--n: a design needs the number of activities"),
        ("--n 1 --os 0.5", "--n: must be at least 2"),
        ("--n 5000 --os 0.5", "--n: must be at most 4,000"),
        ("--n 20 --rs 0.5", "--rs: a design needs nc or os"),
        ("--n 20 --os 0.5 --nc 1.5", "--os: nc and os both set the network"),
        ("--n 20 --os 0.5 --c 4", "--c: C is for the paper's"),
        ("--n 20 --os 0.5 --r1-min 2", "--r1-min: R1 is for the paper's"),
        ("--n 20 --os 1.5", "--os: must be at most 1"),
        ("--n 20 --os nan", "--os: must be a finite number"),
        ("--n 20 --nc 1.5 --nc 9", "NC can be from 0.95454 to 5.45454"),
        (
            "--n 20 --os 0.5 --budget-rs 0.5",
            "--budget-rs: the design has no non-renewable resources",
        ),
        ("--n 20 --os 0.5 --demand-max 0", "--demand-max: must be at least 1"),
        ("--n 20 --os 0.5 --budgets 99", "--budgets: must be at most 96"),
        ("--n 2 --os 1 --rf 0.3 --resources 1 --modes-min 1 --modes-max 1", "are 0 and 0.5"),
        ("--n 3000 --os 0.5 --resources 99 --modes-max 99", "too large to read"),
        ("--like j20.mm --n 30", "--n: a twin has its original's design"),
        ("--n 20 --os 0.5 --resources 0", "--resources: a design needs a resource"),
        ("--like j30", "did you mean j30.sm or j30.mm"),
        ("--like patterson", "--like: no design is known for 'patterson'"),
    ],
)
def test_a_bad_design_is_refused_before_anything_is_written(tmp_path, arguments, message):
    done = in_process("generate", *arguments.split(), "--out", tmp_path / "out", code=2)
    assert message in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_bad_level_in_a_file_is_named_with_its_line(tmp_path):
    (tmp_path / "mine.toml").write_text("n = [10, 3]\nos = 0.5\n")
    done = in_process("generate", "--config", tmp_path / "mine.toml", "--out", tmp_path, code=2)
    assert "mine.toml" in done.stderr
    assert "2: os: OS=0.5 is impossible for N=3" in done.stderr


def test_python_refuses_an_unknown_key_with_a_hint():
    with pytest.raises(InputError, match="did you mean 'budgets'"):
        generate_set(n=10, os=0.5, budget=2)


def test_two_commands_on_one_folder_both_get_their_rows(tmp_path, monkeypatch):
    def design(seed):
        return ("generate", "--n", 9, "--os", 0.5, "--count", 4, "--seed", seed, "--out", tmp_path)

    def after_another_command(*arguments):
        monkeypatch.setattr(writing, "draw_instance", draw)
        in_process(*design(2))
        return draw(*arguments)

    draw = writing.draw_instance
    monkeypatch.setattr(writing, "draw_instance", after_another_command)
    in_process(*design(1))
    rows = read_rows(tmp_path / "levels.csv")
    names = [*(row["file"] for row in rows), "design.toml", "design-2.toml", "levels.csv"]
    assert (len(rows), sorted(names)) == (8, sorted(path.name for path in tmp_path.iterdir()))


@pytest.mark.parametrize(
    ("step", "is_replaced"), [("draw_instance", False), ("write_record", True)]
)
def test_ctrl_c_leaves_all_of_the_old_design_or_all_of_the_new(
    tmp_path, monkeypatch, step, is_replaced
):
    def files_of(name, longest, code=0):
        options = ("--count", 4, "--duration-max", longest, "--overwrite", "--out", tmp_path / name)
        in_process("generate", "--n", 9, "--os", 0.5, *options, code=code)
        return {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}

    def interrupted(*arguments, **options):
        if step == "write_record" or arguments[1].name.endswith("-3"):
            signal.raise_signal(signal.SIGINT)
        return original(*arguments, **options)

    old, new, original = files_of("set", 10), files_of("new", 50), getattr(writing, step)
    monkeypatch.setattr(writing, step, interrupted)
    assert files_of("set", 50, code=130) == (new if is_replaced else old)

"""A proof's way from the solver to a file or a result folder, and back to `verify`."""

import gzip
import json
import shutil

import pytest
from support import EXAMPLE, HOUSE, in_process, read_rows

PROVE = ("--solver", "prove", "--seconds", 5)


@pytest.fixture(scope="module")
def proof(tmp_path_factory):
    path = tmp_path_factory.mktemp("proof") / "proof.json"
    in_process("solve", EXAMPLE, *PROVE, "--proof", path)
    return json.loads(path.read_text())


@pytest.mark.parametrize("name", ["proof.json", "proof.json.gz"])
def test_solve_says_what_is_proved_and_verify_agrees(tmp_path, name):
    solved = in_process("solve", EXAMPLE, *PROVE, "--proof", tmp_path / name)
    assert "no schedule is shorter than 11" in solved.stdout
    assert "This schedule is therefore optimal." in solved.stdout
    checked = in_process("verify", EXAMPLE, tmp_path / name)
    assert checked.stdout == "The proof is valid. No schedule is shorter than 11.\n"
    verdict = json.loads(in_process("verify", EXAMPLE, tmp_path / name, "--format=json").stdout)
    assert verdict == {"valid": True, "lower_bound": 11, "fault": ""}


def test_a_proof_of_too_much_is_invalid(tmp_path):
    (tmp_path / "p.json").write_text('{"deadline": 11, "proof": {}}')
    assert (
        "The proof is invalid" in in_process("verify", EXAMPLE, tmp_path / "p.json", code=1).stdout
    )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:-1], "invalid JSON"),
        (lambda text: b'{"note": 1, ' + text[1:], "the proof is damaged"),
        (lambda text: gzip.compress(text)[:-12], "cut or damaged"),
        (lambda text: gzip.compress(text + b" " * 2**26, 1), "when it is unpacked"),
        (lambda _: b'{"deadline": 3, "proof": {"periods": [[1]]}}', "for another instance"),
    ],
)
def test_a_damaged_proof_is_refused_by_name(tmp_path, proof, spoil, cause):
    (tmp_path / "p.json").write_bytes(spoil(json.dumps(proof).encode()))
    message = in_process("verify", EXAMPLE, tmp_path / "p.json", code=2).stderr
    assert "p.json" in message and cause in message


def test_solve_refuses_a_proof_that_it_cannot_or_must_not_write(tmp_path):
    def refusal(*options):
        return in_process("solve", project, *options, code=2).stderr

    project = shutil.copy(HOUSE, tmp_path)
    assert "needs --solver prove" in refusal("--proof", tmp_path / "p.json")
    assert "must end in .json" in refusal(*PROVE, "--proof", tmp_path / "p.pdf")
    assert "the instance's own file" in refusal(*PROVE, "--proof", project)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [HOUSE.read_bytes()]


def test_a_folder_keeps_its_proofs_through_a_merge_until_their_solver_is_dropped(tmp_path):
    files = {path.name: path for path in (EXAMPLE, HOUSE)}
    for part in "12":
        options = ("--solver=min-lf", f"--shard={part}/2", "--jobs=1", "--out", tmp_path / part)
        in_process("compare", *files.values(), *PROVE, *options)
    whole = tmp_path / "whole"
    in_process("merge", tmp_path / "1", tmp_path / "2", "--out", whole)
    rows = [row for row in read_rows(whole / "runs.csv") if row["proof"]]
    assert [row["solver"] for row in rows] == ["prove", "prove"]
    for row in rows:
        instance = files[row["instance"].rpartition("/")[2]]
        checked = in_process("verify", instance, whole / row["proof"])
        assert checked.stdout.endswith(f"shorter than {row['lower_bound']}.\n")

    (whole / "proofs" / "notes.txt").write_text("mine")
    in_process("compare", "--extend", "--drop", "prove", "--out", whole)
    assert [path.name for path in (whole / "proofs").iterdir()] == ["notes.txt"]

import ast
import os
import stat
import time

import pytest
from support import ROOT

from mrcpsp_bench import InputError
from mrcpsp_bench.formats.text.output import replace_binary_file, replace_file


@pytest.mark.parametrize(
    ("write", "content"), [(replace_file, "new"), (replace_binary_file, b"new")]
)
def test_a_failed_write_leaves_the_old_file(tmp_path, write, content):
    def fail(file):
        file.write(content)
        raise OSError(28, "No space left on device")

    (tmp_path / "a").write_text("old")
    with pytest.raises(InputError, match="a: No space left on device; try again"):
        write(tmp_path / "a", fail, "; try again")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "old"}


@pytest.mark.not_on_windows("it needs symbolic links and permission bits")
def test_a_link_and_its_targets_permissions_stay(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    replace_file(link, lambda file: file.write("é\n\udc80"))
    assert link.is_symlink()
    assert target.read_bytes() == "é\n\\udc80".encode()
    assert stat.S_IMODE(target.stat().st_mode) == 0o600


@pytest.mark.parametrize(("denials", "content"), [(3, "new"), (1000, "old")])
def test_a_denied_rename_is_tried_again_for_a_moment(tmp_path, monkeypatch, denials, content):
    pauses = []
    real_replace = os.replace

    def replace(old, new):
        if len(pauses) < denials:
            raise PermissionError(13, "Access is denied")
        real_replace(old, new)

    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(time, "sleep", pauses.append)
    (tmp_path / "a").write_text("old")
    if content == "new":
        replace_file(tmp_path / "a", lambda file: file.write("new"))
    else:
        with pytest.raises(InputError, match="a: Access is denied"):
            replace_file(tmp_path / "a", lambda file: file.write("new"))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": content}
    assert 0 < sum(pauses) < 2


def test_only_one_module_renames():
    def renames(call):
        name = ast.unparse(call.func)
        is_method_of_path = name.endswith((".replace", ".rename")) and len(call.args) == 1
        is_function = name in ("os.replace", "os.rename", "os.renames", "shutil.move")
        return is_function or (is_method_of_path and not call.keywords)

    renaming = {
        path.name
        for path in (ROOT / "mrcpsp_bench").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and renames(node)
    }
    assert renaming == {"output.py"}


@pytest.mark.not_on_windows("it needs a FIFO")
def test_a_pipe_is_written_to(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        replace_file(pipe, lambda file: file.write("text"))
        assert reader.read() == "text"

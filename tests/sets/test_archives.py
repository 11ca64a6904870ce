import pytest
from archive_builders import FILES, tarred, zipped

from mrcpsp_bench import InputError
from mrcpsp_bench.sets import archives
from mrcpsp_bench.sets.collect import collect


def within(folder):
    return {f"{folder}/{name}": content for name, content in FILES.items()}


def collected(path, content):
    path.write_bytes(content)
    return collect([str(path)], [])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("set.zip", zipped(FILES)),
        ("set.ZIP", zipped(within("top") | {"__MACOSX/top/._clean.mm": b"\0"})),
        ("set.tar.gz", tarred(within("."))),
        ("set.tgz", tarred(FILES, "")),
        ("set.tar.bz2", tarred(FILES, "bz2")),
        ("set.tar.xz", tarred({"inner.zip": zipped(FILES)}, "xz")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_archive_is_the_folder_that_it_holds(tmp_path, name, content):
    (tmp_path / "set").mkdir()
    for file, text in FILES.items():
        (tmp_path / "set" / file).write_bytes(text)
    found = collected(tmp_path / name, content)
    assert found == collect([str(tmp_path / "set")], [])
    assert list(found.references) == ["set/clean.mm"]


def test_archives_within_are_subfolders_unless_they_are_unpacked_already(tmp_path):
    both = zipped({"a.zip": zipped(within("a")), "b.tgz": tarred({"x.mm": FILES["clean.mm"]})})
    labels = [entry.label for entry in collected(tmp_path / "all.zip", both).entries]
    assert labels == ["all/a/clean.mm", "all/a/example.mm", "all/b/x.mm"]
    assert len(collect([str(tmp_path)], []).entries) == 3
    for file, text in FILES.items():
        (tmp_path / file).write_bytes(text)
    assert len(collect([str(tmp_path)], []).entries) == 2


def nested(depth):
    return zipped({"more.zip": nested(depth - 1)} if depth > 1 else FILES)


BAD = {
    "cut zip": (zipped(FILES)[:-30], "cut or damaged"),
    "cut gzip": (tarred(FILES)[:-30], "cut or damaged"),
    "tar cut between files": (tarred({"a.mm": b"1", "b.mm": b"2"}, "")[:1024], "cut or damaged"),
    "page": (b"<!DOCTYPE html><p>Not found", "a web page"),
    "parent": (zipped({"../a.mm": b"1"}), "outside the archive"),
    "absolute": (tarred({"/a.mm": b"1"}), "outside the archive"),
    "deep": (nested(5), "nested more than 4"),
    "large zip": (zipped({"a.mm": bytes(2**20 + 1)}), "exceeds the limit of 1 MiB"),
    "large tar": (tarred({"a.mm": bytes(2**20 + 1)}), "exceeds the limit of 1 MiB"),
    "large together": (
        zipped({f"{n}.zip": zipped({"a.mm": bytes(2**19)}) for n in range(3)}),
        "exceeds the limit of 1 MiB",
    ),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_archive_is_refused_and_nothing_is_written(tmp_path, monkeypatch, case):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 2**20)
    content, cause = BAD[case]
    with pytest.raises(InputError, match=rf"^set\.zip.*{cause}"):
        collected(tmp_path / "set.zip", content)
    assert [path.name for path in tmp_path.iterdir()] == ["set.zip"]

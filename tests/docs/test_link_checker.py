import pytest
from link_checker import broken_links, broken_mentions


@pytest.fixture
def root(tmp_path):
    (tmp_path / "outside.md").touch()
    (tmp_path / "clone" / "docs").mkdir(parents=True)
    headings = "# The `--from` option, *again*\n## Twice\n## Twice\n```sh\n# Comment\n```\n"
    (tmp_path / "clone" / "docs" / "other.md").write_text(headings)
    return tmp_path / "clone"


def faults(root, text):
    (root / "page.md").write_text(f"# Top\n\n{text}\n")
    return broken_links(root, root / "page.md")


def test_sound_links_pass(root):
    targets = ["#top", "docs", "docs/other.md#the---from-option-again", "docs/other.md#twice-1"]
    links = [f"[a\nlink]({target})" for target in [*targets, "https://example.org/a#b"]]
    assert faults(root, " ".join([*links, "`[code](none.md)`"])) == []


@pytest.mark.parametrize(
    "text",
    [
        "[a](none.md)",
        "[a]()",
        "![a](none.png)",
        '<img src="none.png">',
        "[a](#bottom)",
        "[a](docs/other.md#twice-2)",
        "[a](docs/other.md#comment)",
        "[a](../outside.md)",
        "[a](https:/example.org)",
        "[a](htps://example.org)",
        "| [a](none.md) |\n| --- |",
        "[a][b]\n\n[b]: none.md",
    ],
)
def test_a_broken_link_is_found_with_its_line(root, text):
    (fault,) = faults(root, text)
    assert fault.startswith("page.md:3: ")


def test_a_page_that_code_names_must_exist(root):
    (root / "docs" / "a.py").write_text('"docs/other.md#twice."\n"See docs/none.md."\n')
    (fault,) = broken_mentions(root, root / "docs" / "a.py")
    assert fault == "docs/a.py:2: docs/none.md: the repository has no such file"

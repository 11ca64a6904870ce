"""The architecture page names only what exists, and leaves out no package."""

import re

from support import ROOT

PACKAGE = ROOT / "mrcpsp_bench"
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
NAMED = set(re.findall(r"`([\w/]+(?:/|\.py|\.toml))`", PAGE))


def test_every_file_and_folder_that_the_page_names_exists():
    paths = [*PACKAGE.rglob("*"), *(ROOT / "tests").rglob("*.py")]
    existing = [path.as_posix() + "/" * path.is_dir() for path in paths]
    missing = {name for name in NAMED if not any(path.endswith(f"/{name}") for path in existing)}
    assert NAMED
    assert not missing


def test_the_page_names_every_layer_and_its_subfolders():
    markers = [*PACKAGE.glob("*/__init__.py"), *PACKAGE.glob("*/*/__init__.py")]
    folders = [marker.parent for marker in markers if marker.parent.parent.name != "solvers"]
    rows = [line for line in PAGE.splitlines() if line.startswith("| `")]
    for folder in folders:
        layer = folder.relative_to(PACKAGE).parts[0]
        row = next((row for row in rows if f"`{layer}/`" in row.split("|")[1]), "")
        assert f"`{folder.name}/`" in row, folder

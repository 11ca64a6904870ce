import re
import shutil

import pytest
from link_checker import broken_links, broken_mentions
from page_blocks import blocks_of
from page_runner import run_page
from support import ROOT

GUIDES = [ROOT / "README.md", *sorted(ROOT.glob("docs/guides/*.md"))]
FOLDERS = ["benchmarks", "configs", "docs", "examples", "mrcpsp_bench", "results", "scripts"]


def files(*suffixes):
    found = [*ROOT.iterdir(), *(path for name in FOLDERS for path in (ROOT / name).rglob("*"))]
    return sorted(path for path in found if path.suffix in suffixes)


def test_every_link_leads_somewhere():
    assert ROOT / "docs" / "architecture.md" in files(".md")
    faults = [fault for page in files(".md") for fault in broken_links(ROOT, page)]
    assert not faults, "\n".join(faults)


def test_every_page_that_the_code_names_exists():
    sources = files(".py", ".toml", ".c", ".sh", ".cff")
    assert ROOT / "mrcpsp_bench" / "api.py" in sources
    faults = [fault for file in sources for fault in broken_mentions(ROOT, file)]
    assert not faults, "\n".join(faults)


@pytest.mark.slow
@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.stem)
@pytest.mark.not_on_windows("a page runs in bash")
def test_a_guide_works_as_written(page, tmp_path):
    for name in ("configs", "examples", "instances", "results"):
        shutil.copytree(ROOT / name, tmp_path / "clone" / name)
    run_page(page, tmp_path / "clone", tmp_path)


@pytest.mark.slow
@pytest.mark.not_on_windows("a page runs in bash")
def test_the_contributors_example_adds_a_solver(tmp_path):
    page = ROOT / "CONTRIBUTING.md"
    clone = tmp_path / "clone"
    for name in ("instances", "mrcpsp_bench"):
        shutil.copytree(ROOT / name, clone / name)
    built_in = clone / "mrcpsp_bench" / "model" / "solver_table.py"
    for diff in (block.text for block in blocks_of(page) if block.language == "diff"):
        old, new = (re.sub(marks, "", diff, flags=re.M) for marks in (r"^ |^\+.*\n", r"^[ +]"))
        assert built_in.read_text().count(old) == 1
        built_in.write_text(built_in.read_text().replace(old, new))
    run_page(page, clone, tmp_path, PYTHONPATH=str(clone))

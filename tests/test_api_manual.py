"""docs/api.md keeps up with the public API."""

import re
from dataclasses import fields

from support import ROOT

import mrcpsp_bench


def test_the_manual_lists_each_public_name_and_each_attribute_of_a_result():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    first_cells = " ".join(re.findall(r"(?m)^\| (`.*?) \|", text))
    names = [*mrcpsp_bench.__all__, *(field.name for field in fields(mrcpsp_bench.Result))]
    assert set(names) - set(re.findall(r"`(\w+)", first_cells)) == set()

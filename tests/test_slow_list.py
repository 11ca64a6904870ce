import re
from collections import Counter

from support import ROOT, SLOW_TESTS


def test_each_listed_name_is_that_of_one_test():
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    counts = Counter(name for text in sources for name in re.findall(r"^def (\w+)", text, re.M))
    assert SLOW_TESTS
    assert [name for name in SLOW_TESTS if counts[name] != 1] == []

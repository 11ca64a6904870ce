"""Writing users' text to CSV."""

import io

from mrcpsp_bench.formats.text.delimited import find_table, write_csv
from mrcpsp_bench.formats.text.source import Source


def test_text_never_runs_as_a_formula_and_reads_back():
    names = ["=1+1", "@a", "-x", "+cmd|x", "'=b", "-3.5", 'a,"b"', "it's"]
    file = io.StringIO()
    write_csv(file, ["name", "n"], [(name, -1) for name in names])
    assert file.getvalue().splitlines()[1:4] == ["'=1+1,-1", "'@a,-1", "'-x,-1"]
    rows = find_table(Source("f", file.getvalue()), {"name": ["name"]}, {})
    assert [row.fields["name"] for row in rows] == names

import pytest
from support import ROOT, read_rows

from mrcpsp_bench import load

RUN, COMPARE = ROOT / "results" / "baseline", ROOT / "results" / "baseline-compare"


@pytest.mark.parametrize(
    ("folder", "file", "column"),
    [(RUN, "trials.csv", "ga_makespan"), (COMPARE, "runs.csv", "makespan")],
)
def test_load_gives_the_rows_of_the_folder(folder, file, column):
    frame, stored = load(str(folder)), read_rows(folder / file)
    assert list(frame)[: len(stored[0])] == list(stored[0])
    assert frame[column].fillna(0).tolist() == [int(row[column] or 0) for row in stored]

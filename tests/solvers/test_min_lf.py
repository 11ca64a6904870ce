from support import EXAMPLE

from mrcpsp_bench import read_instance, solve
from mrcpsp_bench.kernels.project import pack
from mrcpsp_bench.solvers import min_lf

INSTANCE = read_instance(EXAMPLE)

PROJECT = pack(INSTANCE).project

LATEST_FINISH = [22, 22, 30, 26, 26, 30, 30]


def test_latest_finishes_of_the_example():
    assert min_lf.latest_finishes(PROJECT).tolist() == LATEST_FINISH


def test_min_lf_by_hand():
    result = solve(INSTANCE, "min-lf")
    chosen = [(placement.mode, placement.start) for placement in result.schedule.activities]
    assert chosen == [(1, 0), (1, 0), (1, 6), (2, 3), (2, 3), (1, 7), (1, 11)]
    assert result.schedules == 2  # Twelve modes of six activities.
    assert solve(INSTANCE, "min-lf", schedules=1).status == "unknown"

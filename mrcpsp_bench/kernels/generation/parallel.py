"""The clock of the parallel schedule generation scheme."""

from mrcpsp_bench.jit.marks import Array, inline
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN


@inline
def next_finish(running: Array, active: int, now: int) -> tuple[int, int]:
    """The first of the `active` finishes after now, and how many of them are still ahead."""
    ahead, following = 0, NO_MAKESPAN
    for at in range(active):
        if running[at] > now:
            following = min(following, running[at])
            running[ahead] = running[at]
            ahead += 1
    return following, ahead

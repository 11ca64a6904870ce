"""Random networks of a given order strength (OS), in the manner of RanGen.

RanGen is the generator of E. Demeulemeester, M. Vanhoucke and W. Herroelen, "RanGen: A random
network generator for activity-on-the-node networks", Journal of Scheduling 6 (2003) 17-38. We know
that paper only second-hand, so this is a reconstruction.

RanGen starts from a total order and frees one pair of activities at a time, drawn among the
arcs that no path implies. Here each pair instead waits a random, memoryless time from the
moment at which no path implies it. That is the same process, but numpy can compute all the
times at once.
"""

from itertools import accumulate, repeat
from operator import mul

import numpy as np
from numpy.typing import NDArray

from mrcpsp_bench.generate.design.draws import Uniform, sample
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.precedence import Arcs

_TOLERANCE = 0.02
_MOST_ACTIVITIES = 4000  # The work grows with the cube of n.
_MEAN_WAIT = 256


def ordered_pairs(n: int, os: float) -> int:
    """Return how many pairs a network of this OS orders, or refuse an OS that n cannot have."""
    if n > _MOST_ACTIVITIES:
        raise SettingError("n", f"must be at most {_MOST_ACTIVITIES:,} for a network by OS")
    pairs = n * (n - 1) // 2
    ordered = int(os * pairs + 0.5)
    if abs(ordered / pairs - os) > _TOLERANCE + 1e-9:
        below = int(os * pairs)
        raise SettingError(
            "os",
            f"OS={os:g} is impossible for N={n}: OS goes from 0 to 1 in steps of 1/{pairs}, "
            f"and the nearest values are {below / pairs:.3g} and {(below + 1) / pairs:.3g}",
        )
    return ordered


def network_by_order_strength(n: int, os: float, uniform: Uniform) -> Arcs:
    """Draw the successors of activities 0 to n-1, in topological order. No arc is redundant."""
    times = _freeing_times(n, uniform)
    ordered = ordered_pairs(n, os)
    if not ordered:
        return ((),) * n
    cut = np.partition(times, -ordered, axis=None)[-ordered]
    precedes = times > cut
    # No path implies a pair whose time has come, so any of these may stay.
    tied = np.flatnonzero(times == cut).tolist()
    precedes.flat[sample(tied, ordered - int(precedes.sum()), uniform)] = True
    return _direct_successors(precedes)


def _freeing_times(n: int, uniform: Uniform) -> NDArray[np.int32]:
    """Compute when each pair (i, j) with i < j is freed. All other entries are 0."""
    # Geometric waits from a table of products, as `log` differs between machines.
    chances = list(accumulate(repeat(1 - 1 / _MEAN_WAIT, 16 * _MEAN_WAIT), mul))
    thresholds = 1 - np.array(chances)
    uniforms = iter(uniform, None)
    # Row d holds the pairs that are d apart, under their first or their second activity.
    by_first, by_second, times = np.zeros((3, n, n), np.int32)
    for apart in range(1, n):
        count = n - apart
        freed = 1 + np.searchsorted(thresholds, np.fromiter(uniforms, np.float64, count))
        # The path through a third activity lasts until one of its two halves is freed.
        halves = by_first[1:apart, :count], by_second[apart - 1 : 0 : -1, apart:]
        freed += np.minimum(*halves).max(axis=0, initial=0)
        by_first[apart, :count] = by_second[apart, apart:] = freed
        times.flat[apart : count * n : n + 1] = freed
    return times.copy()


def _direct_successors(precedes: NDArray[np.bool_]) -> Arcs:
    """Reduce a transitive relation to the arcs that no path implies."""
    rows = np.packbits(precedes, axis=1, bitorder="little")
    descendants = [int.from_bytes(row.tobytes(), "little") for row in rows]
    successors = []
    for remaining in descendants:
        direct = []
        while remaining:
            lowest = remaining & -remaining
            direct.append(lowest.bit_length() - 1)
            remaining &= ~(lowest | descendants[direct[-1]])
        successors.append(tuple(direct))
    return tuple(successors)

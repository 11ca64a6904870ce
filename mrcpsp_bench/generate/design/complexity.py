"""Random networks of a given network complexity (NC), in the manner of ProGen.

ProGen is the generator of R. Kolisch, A. Sprecher and A. Drexl, "Characterization and generation of
a general class of resource-constrained project scheduling problems", Management Science 41 (1995)
1693-1703. We know that paper only second-hand, so this is a reconstruction.

NC is arcs per node, with the dummy source and sink and their arcs counted. No arc is redundant.
"""

import math
from decimal import Decimal
from itertools import accumulate, pairwise, product

from mrcpsp_bench.generate.design.draws import Uniform, between, pick, sample, shuffled
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.precedence import Arcs
from mrcpsp_bench.model.values import MAX_ARCS

# Every PSPLIB network has this many start and end activities, and at most this degree.
_ENDS = _DEGREE = 3
# The draws of one network are limited by the activities that they have together.
_ACTIVITIES_DRAWN = 30_000
_FEWEST_DRAWS = 5
_PATIENCE = 1000  # The draws to try if the best falls one arc short; a quarter of them for two.
_MOST_ARCS_AT_ANY_DEGREE = 30_000  # More would take minutes.


def total_arcs(n: int, nc: float) -> int:
    """Return NC (n + 2) rounded up, or refuse an NC that n activities cannot have."""
    arcs = math.ceil(Decimal(str(nc)) * (n + 2))
    # A chain has the fewest arcs. Two fully linked layers have the most, or one layer if n < 4.
    fewest = n + 1
    most = min(max(n * n // 4, n) + n, MAX_ARCS)
    if not fewest <= arcs <= most:
        low, high = (count * 10**5 // (n + 2) / 10**5 for count in (fewest, most))
        raise SettingError(
            "nc",
            f"NC={nc:g} is impossible for N={n}: such a network has {fewest:,} to {most:,} arcs "
            f"that are not redundant, so NC can be from {low:.9g} to {high:.9g}",
        )
    return arcs


def network_by_complexity(n: int, nc: float, uniform: Uniform) -> Arcs:
    """Draw the successors of activities 0 to n-1, in topological order.

    A draw that gets stuck starts again. Where PSPLIB's limits do not allow this NC, the limit
    on degree is lifted, and then the network is built in layers, which never fails.
    """
    arcs = total_arcs(n, nc)
    inner = arcs - 2 * _ENDS
    if n >= 2 * _ENDS and inner >= n - _ENDS:
        for degree, most in ((_DEGREE, _DEGREE * n), (n, _MOST_ARCS_AT_ANY_DEGREE)):
            successors = _grow(n, inner, degree=degree, uniform=uniform) if inner <= most else None
            if successors:
                return successors
    return _layered_network(n, arcs, uniform)


def _grow(n: int, arcs: int, degree: int, uniform: Uniform) -> Arcs | None:
    """Draw networks until one has these arcs between real activities, or until that is unlikely."""
    shortfall = arcs
    for draw in range(max(_FEWEST_DRAWS, _ACTIVITIES_DRAWN // n)):
        network = _Network(n, degree, uniform)
        if network.connect(arcs):
            network.fill(arcs)
            if network.arcs == arcs:
                return tuple(tuple(sorted(heads)) for heads in network.successors)
            shortfall = min(shortfall, arcs - network.arcs)
            if draw * shortfall**2 > _PATIENCE:
                break
    return None


class _Network:
    """A growing network, whose first activities start the project and whose last ones end it."""

    def __init__(self, n: int, degree: int, uniform: Uniform) -> None:
        self._n = n
        self._degree = degree
        self._uniform = uniform
        self.arcs = 0
        self.successors: list[list[int]] = [[] for _ in range(n)]
        self._predecessors: list[list[int]] = [[] for _ in range(n)]
        # As bits: each activity with all after it, and the heads of the arcs that leave the
        # activity or any before it.
        self._reached = [1 << at for at in range(n)]
        self._heads = [0] * n

    def connect(self, arcs: int) -> bool:
        """Give each activity a predecessor and then a successor, within so many arcs.

        The result is False if some activity can get no successor.
        """
        first_end = self._n - _ENDS
        open_tails = list(range(_ENDS))
        dead_ends = list(range(_ENDS))
        for head in range(_ENDS, self._n):
            # Each dead end costs an arc later, but for those that the end activities follow.
            may_branch = first_end + len(dead_ends) - min(_ENDS, self._n - head) < arcs
            tail = pick(open_tails if may_branch else dead_ends, self._uniform)
            self._add(tail, head)
            if len(self.successors[tail]) == 1:
                dead_ends.remove(tail)
            if len(self.successors[tail]) == self._degree:
                open_tails.remove(tail)
            if head < first_end:
                open_tails.append(head)
                dead_ends.append(head)
        # The late activities have the least choice, so they choose first.
        return all(self._add_from(tail) for tail in reversed(dead_ends))

    def fill(self, arcs: int) -> None:
        """Add random arcs until there are so many, or until no more is allowed."""
        tails = list(range(self._n - _ENDS))
        while tails and self.arcs < arcs:
            at = between(0, len(tails) - 1, self._uniform)
            if not self._add_from(tails[at]):
                del tails[at]

    def _add_from(self, tail: int) -> bool:
        """Add a random one of the allowed arcs from an activity, if there is any."""
        if len(self.successors[tail]) == self._degree:
            return False
        reached = self._reached
        heads = self._heads[tail]
        for head in shuffled(range(max(tail + 1, _ENDS), self._n), self._uniform):
            if (
                len(self._predecessors[head]) < self._degree
                and not reached[tail] >> head & 1  # A path would imply the new arc.
                and not heads & reached[head]  # The new arc would make an old one redundant.
            ):
                self._add(tail, head)
                return True
        return False

    def _add(self, tail: int, head: int) -> None:
        self.arcs += 1
        self.successors[tail].append(head)
        self._predecessors[head].append(tail)
        _spread(self._reached, self._reached[head], start=tail, neighbours=self._predecessors)
        _spread(self._heads, self._heads[tail] | 1 << head, start=tail, neighbours=self.successors)


def _spread(sets: list[int], bits: int, start: int, neighbours: list[list[int]]) -> None:
    """Add the bits to the set of `start`, and to those of all that its neighbours lead to."""
    waiting = [start]
    for node in waiting:
        joined = sets[node] | bits
        if joined != sets[node]:
            sets[node] = joined
            waiting += neighbours[node]


def _layered_network(n: int, arcs: int, uniform: Uniform) -> Arcs:
    """Draw the successors of activities 0 to n-1, for an NC too low or too high for ProGen's way.

    Arcs link neighbouring layers only, so none can be redundant. `arcs` counts the dummies' too.
    """
    bounds = [0, *accumulate(_widths(n, _depth(n, arcs)))]
    layers = [range(*ends) for ends in pairwise(bounds)]
    # No layer is wider than the one before, so these chains connect every activity.
    chosen = [
        (tail, heads[at % len(heads)])
        for tails, heads in pairwise(layers)
        for at, tail in enumerate(tails)
    ]
    taken = set(chosen)
    free = [arc for pair in pairwise(layers) for arc in product(*pair) if arc not in taken]
    chosen += sample(free, arcs - len(layers[0]) - len(layers[-1]) - len(chosen), uniform)
    successors: list[list[int]] = [[] for _ in range(n)]
    for tail, head in sorted(chosen):
        successors[tail].append(head)
    return tuple(map(tuple, successors))


def _depth(n: int, arcs: int) -> int:
    """Choose the most layers that hold the arcs while half of their possible ones stay free.

    Failing that, the layers are as few as the number of arcs allows.
    """
    best = 1
    for depth in range(2, n + 1):
        widths = _widths(n, depth)
        fewest = n + widths[0]
        most = widths[0] + sum(one * other for one, other in pairwise(widths)) + widths[-1]
        if most < arcs and depth > 2:
            break
        if fewest <= arcs <= most and (best == 1 or 2 * arcs <= fewest + most):
            best = depth
    return best


def _widths(n: int, depth: int) -> list[int]:
    """Share n activities evenly among the layers, the wider ones first."""
    width, wider = divmod(n, depth)
    return [width + 1] * wider + [width] * (depth - wider)

"""Random networks in layers, for an NC that is too low or too high for ProGen's way.

Arcs link neighbouring layers only, so none can be redundant.
"""

from itertools import accumulate, pairwise, product

from mrcpsp_bench.generate.design.draws import Uniform, sample
from mrcpsp_bench.model.precedence import Arcs


def layered_network(n: int, arcs: int, uniform: Uniform) -> Arcs:
    """Draw the successors of activities 0 to n-1. `arcs` counts those of the dummies too."""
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

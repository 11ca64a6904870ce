"""Networks by NC and by OS meet their level exactly, over the whole range that is possible."""

import re
from random import Random
from statistics import mean

import pytest

from mrcpsp_bench import InputError
from mrcpsp_bench.generate.design.complexity import network_by_complexity, total_arcs
from mrcpsp_bench.generate.design.order_strength import network_by_order_strength, ordered_pairs
from mrcpsp_bench.model.precedence import drop_redundant, invert, longest_paths


def checked(successors):
    """Return the predecessors of a network that is in order and has no redundant arc."""
    assert all(tail < head for tail, heads in enumerate(successors) for head in heads)
    assert all(len(set(heads)) == len(heads) for heads in successors)
    predecessors = invert(successors)
    assert drop_redundant(predecessors) == predecessors
    return predecessors


def arcs_with_dummies(successors):
    return sum(len(own) or 1 for own in successors) + checked(successors).count(())


def most_arcs(n):
    """Return the arcs of two fully linked layers, or of activities that are all parallel."""
    return max(n * n // 4 + n, 2 * n)


def pairs_in_order(successors):
    ancestors = []
    for direct in checked(successors):
        ancestors.append(set(direct).union(*(ancestors[at] for at in direct)))
    return sum(map(len, ancestors))


def longest_chain(successors):
    return max(longest_paths(range(len(successors)), invert(successors), [1] * len(successors)))


@pytest.mark.parametrize("n", [2, 3, 4, 5, 6, 7, 9, 13])
def test_every_possible_number_of_arcs_is_met(n):
    uniform = Random(n).random
    for arcs in range(n + 1, most_arcs(n) + 1):
        nc = (arcs - 0.5) / (n + 2)
        assert arcs_with_dummies(network_by_complexity(n, nc, uniform)) == arcs


@pytest.mark.parametrize(("nc", "arcs"), [(1.03, 106), (1.2, 123), (3, 306), (9, 918), (25, 2550)])
def test_larger_networks_meet_a_low_and_a_high_nc(nc, arcs):
    assert arcs_with_dummies(network_by_complexity(100, nc, Random(1).random)) == arcs


@pytest.mark.parametrize(("n", "nc"), [(10, 1.5), (10, 1.8), (16, 2.1), (30, 2.1), (120, 1.5)])
def test_psplibs_levels_keep_psplibs_limits(n, nc):
    for seed in range(10):
        successors = network_by_complexity(n, nc, Random(seed).random)
        for side in (successors, checked(successors)):
            assert side.count(()) == 3
            assert max(map(len, side)) <= 3


def test_nc_is_rounded_up_as_a_decimal():
    assert [total_arcs(n, nc) for n, nc in [(30, 1.8), (30, 1.5), (48, 1.1)]] == [58, 48, 55]


@pytest.mark.parametrize("n", [2, 3, 30, 31, 999, 19_998])
def test_an_impossible_nc_is_refused_with_a_range_whose_ends_are_possible(n):
    with pytest.raises(InputError, match=f"NC=0.5 is impossible for N={n}") as refusal:
        total_arcs(n, 0.5)
    low, high = map(float, re.search(r"from (\S+) to (\S+)$", str(refusal.value)).groups())
    assert (total_arcs(n, low), total_arcs(n, high)) == (n + 1, min(most_arcs(n), 10**6))
    with pytest.raises(InputError):
        total_arcs(n, high + 0.001)


@pytest.mark.parametrize("n", [2, 3, 5, 9])
def test_every_possible_order_strength_is_met(n):
    pairs, uniform = n * (n - 1) // 2, Random(n).random
    for ordered in range(pairs + 1):
        assert pairs_in_order(network_by_order_strength(n, ordered / pairs, uniform)) == ordered


def test_an_order_strength_between_the_steps_is_refused_with_the_nearest():
    with pytest.raises(
        InputError, match=r"steps of 1/3, and the nearest values are 0.333 and 0.667"
    ):
        ordered_pairs(3, 0.5)
    assert ordered_pairs(3, 0.333) == 1


# The means over MMLIB50's files of that OS: arcs per activity, and the longest chain.
@pytest.mark.parametrize(("os", "cnc", "chain"), [(0.25, 3.80, 4.5), (0.75, 3.21, 11.7)])
def test_networks_by_os_have_the_shape_of_mmlibs(os, cnc, chain):
    networks = [network_by_order_strength(50, os, Random(seed).random) for seed in range(40)]
    assert mean(sum(map(len, own)) / 50 for own in networks) == pytest.approx(cnc, rel=0.04)
    assert mean(map(longest_chain, networks)) == pytest.approx(chain, rel=0.06)


# The means over j120.sm's files of that NC: OS, and the longest chain.
@pytest.mark.parametrize(("nc", "os", "chain"), [(1.5, 0.178, 14.7), (2.1, 0.376, 16.9)])
def test_networks_by_nc_have_the_shape_of_psplibs(nc, os, chain):
    networks = [network_by_complexity(120, nc, Random(seed).random) for seed in range(40)]
    assert mean(map(pairs_in_order, networks)) / 7140 == pytest.approx(os, rel=0.04)
    assert mean(map(longest_chain, networks)) == pytest.approx(chain, rel=0.06)

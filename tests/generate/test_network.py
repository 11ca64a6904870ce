import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrcpsp_bench import InputError, generate_instance
from mrcpsp_bench.generate.network import arc_count, draw_network


def check_network(n, arcs, seed):
    successors = draw_network(n, arcs, seed)
    pairs = [(tail, head) for tail, heads in enumerate(successors) for head in heads]
    assert len(pairs) == len(set(pairs)) == arcs
    assert all(tail < head for tail, head in pairs)
    assert {tail for tail, _ in pairs} == set(range(n - 1))
    assert {head for _, head in pairs} == set(range(1, n))


@pytest.mark.parametrize("n", range(2, 13))
def test_every_possible_arc_count_is_met(n):
    for arcs in range(n - 1, n * (n - 1) // 2 + 1):
        check_network(n, arcs, arcs)


@given(st.integers(2, 260), st.floats(0, 1), st.integers(0, 2**48))
def test_a_network_has_its_arcs_one_source_and_one_sink(n, density, seed):
    check_network(n, n - 1 + round(density**4 * (n - 1) * (n - 2) / 2), seed)


def test_half_an_arc_rounds_up():
    assert [arc_count(5, 1.3), arc_count(10, 1.15), arc_count(20, 3.5)] == [7, 12, 70]


def test_an_impossible_complexity_names_the_possible_ones():
    with pytest.raises(InputError, match=r"from 0\.8 to 2$"):
        generate_instance(5, 4)

"""The shared steps, run as Python on projects that are small enough to follow by hand."""

from collections import Counter

import numpy as np
import pytest

from mrcpsp_bench import Activity, Instance, Mode, Resource, generate_instance
from mrcpsp_bench.kernels.generation import modes
from mrcpsp_bench.kernels.profile.resource_profile import new_profile
from mrcpsp_bench.kernels.project import pack
from mrcpsp_bench.kernels.search.context import new_context
from mrcpsp_bench.solvers.classics import hartmann_1998, hartmann_2001, operators, passes
from mrcpsp_bench.solvers.classics.population import new_population

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")


def prepared(instance, members=2):
    project = pack(instance).project
    context = new_context(project, 1, 10**9)._replace(profile=new_profile(project, general=True))
    population = new_population(project, members)
    population.sequence[:], population.mode[:] = np.arange(project.size), project.first_mode[:-1]
    return context, population


def network(*successors):
    activities = [Activity(at, [Mode(1, 3, [1])], after) for at, after in enumerate(successors)]
    return Instance(activities, [Resource("R", 1)])


def test_two_point_crossover_takes_order_and_modes_from_mother_father_and_mother():
    _, population = prepared(network(*[()] * 6))
    population.sequence[:2] = [0, 2, 1, 4, 3, 5], [1, 3, 5, 0, 2, 4]
    population.mode[:2] = [[7], [8]]
    operators.cross(population, 0, 1, 2, 1, 3)
    assert population.sequence[2].tolist() == [0, 1, 3, 2, 4, 5]
    assert population.mode[2].tolist() == [7, 8, 7, 8, 7, 7]


def test_first_lists_are_drawn_by_regrets_on_the_latest_finish():
    """One of the two first activities must finish 3 earlier, so their weights are 4 and 1."""
    context, population = prepared(network((2,), (), ()))
    firsts = Counter()
    for _ in range(1000):
        operators.draw_list(context, population, 0, True)
        firsts[population.tail[population.sequence[0, 0]]] += 1
    assert firsts[3] == pytest.approx(800, abs=40)


@pytest.mark.parametrize("backward", [False, True])
def test_moves_reach_every_order_that_precedence_allows_and_no_other(backward):
    instance = network((1,), (2,), (), ())
    context, population = prepared(instance)
    sequence, seen = population.sequence[0], set()
    free = instance.order.index(3)
    if backward:
        operators.reverse(sequence)
    chain = [activity for activity in sequence.tolist() if activity != free]
    for _ in range(100):
        operators.move_activities(context, population, 0, backward, 0.5)
        seen.add(tuple(sequence.tolist()))
    assert seen == {(*chain[:at], free, *chain[at:]) for at in range(4)}


def test_swaps_keep_to_precedence():
    instance = generate_instance(12, 1.5)
    context, population = prepared(instance)
    sequence = population.sequence[0]
    for _ in range(30):
        operators.swap_neighbours(context, sequence, 0.5)
        order = [instance.order[packed] for packed in sequence]
        assert all(set(instance.predecessors[a]) <= set(order[:at]) for at, a in enumerate(order))
    assert sequence.tolist() != sorted(sequence)


def test_the_best_half_survives_and_each_pair_has_two_children():
    context, population = prepared(network(()), members=4)
    population.score[:8] = 5, 9, 2, 8, 7, 1, 6, 3
    families = []
    for population.born[0] in range(8, 12):
        families.append(operators.next_family(context, population))
    mothers, fathers, children = zip(*families, strict=True)
    assert (set(mothers), set(children)) == ({0, 2, 5, 7}, {1, 3, 4, 6})
    assert fathers == (mothers[1], mothers[0], mothers[3], mothers[2])


def fast_or_cheap(money):
    """Three activities in a chain, each of which can pay 1 to save 2 periods."""
    choices = [Mode(1, 1, [1, 1]), Mode(2, 3, [1, 0])]
    activities = [Activity(at, choices, [at + 1][: 2 - at]) for at in range(3)]
    context, population = prepared(
        Instance(activities, [Resource("R", 1), Resource("N", budget=money)])
    )
    return context, population


def test_a_repair_stops_when_the_limits_are_met():
    context, population = fast_or_cheap(1)
    assert modes.measure_excess(context.project, population.mode[0], population.slack) == 2
    modes.repair_modes(context, population.mode[0], population.slack, 100)
    assert sorted(context.project.duration[population.mode[0]]) == [1, 3, 3]


@pytest.mark.parametrize(("backward", "durations"), [(False, [1, 1, 3]), (True, [3, 1, 1])])
def test_a_pass_takes_faster_modes_while_the_limits_allow_and_counts_them(backward, durations):
    context, population = fast_or_cheap(2)
    population.mode[0] += 1
    if backward:
        operators.reverse(population.sequence[0])
    modes.measure_excess(context.project, population.mode[0], population.slack)
    assert passes.improving_pass(context, population, 0, backward, 1.0) == 5
    assert context.project.duration[population.mode[0]].tolist() == durations
    assert context.profile.placements[0] == 3 + 2


def test_left_shifts_improve_the_score_but_are_not_inherited():
    context, population = fast_or_cheap(2)
    population.mode[0] += 1
    assert hartmann_1998.evaluate(context, population, 0)
    assert population.score[0] == 9
    population.passes[0] = 1
    hartmann_2001._improve(context, population, 0)
    assert population.score[0] == context.best.makespan[0] == 5
    assert context.project.duration[population.mode[0]].tolist() == [3, 3, 3]
    assert context.profile.placements[0] == 3 + 3


def test_an_excess_scores_above_the_sum_of_the_longest_durations():
    context, population = fast_or_cheap(1)
    assert not hartmann_1998.evaluate(context, population, 0)
    assert population.score[0] == 9 + 2

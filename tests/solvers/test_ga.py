"""The GA's parts run uncompiled here, on the general profile, so that each can be watched."""

from collections import Counter

import numpy as np
import pytest
from support import EXAMPLE, INPUTS

from mrcpsp_bench import Budget, generate_instance, read_instance
from mrcpsp_bench.kernels.profile.resource_profile import new_profile
from mrcpsp_bench.kernels.project import pack
from mrcpsp_bench.kernels.search.context import new_context
from mrcpsp_bench.model.options.parameters import GaParameters
from mrcpsp_bench.solvers.ga import chromosome, generation, operators, solver
from mrcpsp_bench.solvers.ga.population import new_population

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")

# The (mode, order) of activities 1 to 7.
PARENT_1 = [(2, 1), (1, 1), (2, 2), (1, 3), (2, 2), (1, 4), (1, 5)]
PARENT_2 = [(1, 1), (2, 2), (2, 1), (2, 2), (1, 3), (2, 4), (1, 5)]
FIGURE_3_CHILD = [(1, 1), (2, 2), (2, 2), (2, 2), (1, 3), (2, 4), (1, 5)]
FIGURE_4_CHILD = [(2, 1), (2, 1), (2, 2), (2, 3), (1, 2), (1, 4), (1, 5)]


class Bench:
    def __init__(self, instance):
        self.project = pack(instance).project
        profile = new_profile(self.project, general=True)
        self.context = new_context(self.project, 1, 10**9)._replace(profile=profile)
        self.network = chromosome.describe_network(instance.predecessors, instance.order)
        self.work = chromosome.new_workspace(self.project.size)

    def blank(self):
        return chromosome.row_of(chromosome.new_genes(self.project.size, 1), 0)

    def decoded(self, genes):
        made = self.blank()
        made.mode[:-1] = self.project.first_mode[:-1] + [mode - 1 for mode, _ in genes]
        made.order[:-1] = [order for _, order in genes]
        return made, chromosome.evaluate(self.context, made, self.work)

    def genes(self, made):
        modes = made.mode[:-1] - self.project.first_mode[:-1] + 1
        return list(zip(modes.tolist(), made.order[:-1].tolist(), strict=True))

    def cross(self, best, other, junction):
        child, parents = self.blank(), [self.decoded(genes)[0] for genes in (best, other)]
        operators.crossover(self.project, *parents, junction - 1, child, self.work)
        return self.genes(child)


@pytest.fixture
def example():
    return Bench(read_instance(EXAMPLE))


def test_order_intervals_of_the_example(example):
    instance = read_instance(EXAMPLE)
    intervals = chromosome.order_intervals(instance.predecessors, instance.order)
    assert intervals == [(1, 4), (1, 4), (1, 6), (2, 5), (2, 5), (3, 6), (4, 7)]
    assert (example.network.junctions + 1).tolist() == [5, 6, 7]


def test_both_parents_of_figure_3_have_makespan_17(example):
    assert [example.decoded(genes)[1] for genes in (PARENT_1, PARENT_2)] == [17, 17]


def test_crossover_gives_figure_3_whichever_parent_is_the_best(example):
    assert example.cross(PARENT_1, PARENT_2, 6) == FIGURE_3_CHILD
    assert example.cross(PARENT_2, PARENT_1, 6) == FIGURE_3_CHILD


def test_on_a_tie_the_best_gives_the_junction(example):
    assert example.cross(PARENT_1, PARENT_2, 7) == PARENT_1
    assert example.cross(PARENT_2, PARENT_1, 7) == PARENT_2


def test_crossover_raises_orders_to_keep_precedence(example):
    late = [(1, 4), (1, 4), (1, 6), (1, 5), (1, 5), (1, 6), (1, 7)]
    early = [(2, 1), (1, 1), (1, 1), (1, 2), (1, 2), (1, 3), (1, 4)]
    assert [order for _, order in example.cross(late, early, 5)] == [4, 4, 1, 5, 5, 6, 7]


def test_mutation_gives_figure_4(example):
    child, parent = example.blank(), example.decoded(PARENT_1)[0]
    operators.mutate(example.project, example.context.rng, parent, np.array([1, 3, 4]), child)
    assert example.genes(child) == FIGURE_4_CHILD


def test_the_activities_to_mutate_are_distinct_and_number_1_to_n_minus_1(example):
    shuffled = example.work.shuffled
    counts = Counter(operators.draw_activities(example.context.rng, shuffled) for _ in range(3000))
    assert sorted(shuffled) == list(range(7))
    assert counts == pytest.approx(dict.fromkeys(range(1, 7), 500), abs=80)


def test_random_orders_fill_their_intervals_and_keep_precedence(example):
    instance, seen = read_instance(EXAMPLE), [set() for _ in range(7)]
    for _ in range(1500):
        child = example.blank()
        chromosome.random_chromosome(example.context, example.network, child)
        for at, before in enumerate(instance.predecessors):
            assert all(child.order[p] < child.order[at] for p in before)
            seen[at].add(child.order[at])
    intervals = chromosome.order_intervals(instance.predecessors, instance.order)
    assert seen == [set(range(low, high + 1)) for low, high in intervals]


@pytest.mark.parametrize("elite", ["copies", "top"])
def test_a_generation_keeps_its_elite_without_decoding_it(elite):
    bench = Bench(generate_instance(12, 2))
    population = new_population(12, GaParameters(elite=elite))
    state = (bench.context, bench.network, population, bench.work, 2**62)
    generation.first_generation(*state)
    parents = population.members.tolist()
    generation.next_generation(*state)
    kept = [row for row in population.members.tolist() if row in parents]
    assert kept == ([parents[0]] * 20 if elite == "copies" else parents[:20])
    assert bench.context.profile.placements[0] == 12 * (40 + 20)
    assert (np.diff(population.fitness[population.members]) >= 0).all()


@pytest.mark.parametrize(("fitness", "mates"), [([5, 5, 6, 9], {2, 3}), ([5] * 4, {1, 2, 3})])
def test_the_mate_is_longer_than_the_best_if_any_is(example, fitness, mates):
    population = new_population(7, GaParameters(1, 1, 1, 1))
    population.members[:], population.fitness[:4] = range(4), fitness
    assert {generation.draw_mate(population, example.context.rng) for _ in range(99)} == mates


def test_an_overspent_chromosome_ranks_below_the_horizon_by_its_excess():
    bench = Bench(read_instance(INPUTS / "clean.mm"))
    fastest = [(1, order) for order in (1, 2, 2, 2, 3, 4)]
    assert bench.decoded(fastest)[1] == 18 + (6 + 5 + 4 + 7 - 13)


def test_the_ga_stops_at_the_end_of_the_first_generation_that_is_strictly_shorter():
    instance, budget = generate_instance(50), Budget(1040)
    full = solver.solve(instance, budget, 1)
    assert full.schedules == 1040
    assert all(step.schedules % 20 == 0 for step in full.trace)
    first, second = full.trace[:2]
    assert solver.solve(instance, budget, 1, stop_below=first.makespan + 1).schedules == 40
    assert (
        solver.solve(instance, budget, 1, stop_below=first.makespan).schedules == second.schedules
    )

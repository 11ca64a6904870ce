"""The verdict on feasibility is held against the enumeration of all choices of modes."""

from collections import Counter
from itertools import product
from random import Random

from mrcpsp_bench.generate.design import feasibility
from mrcpsp_bench.generate.design.feasibility import is_feasible


def cases():
    """Yield small problems whose budgets are close to the use of some thrifty choice."""
    for seed in range(400):
        rng = Random(seed)
        budgets, capacity = rng.randint(0, 3), rng.randint(7, 9)
        activities = [
            [[rng.randint(0, 9) for _ in range(2 + budgets)] for _ in range(rng.randint(2, 3))]
            for _ in range(rng.randint(1, 6))
        ]
        choice = [
            min(modes, key=lambda row: sum(row[2:]) + rng.random() * 6) for modes in activities
        ]
        uses = list(map(sum, zip(*choice, strict=True)))[2:]
        limits = [max(0, use + rng.randint(-2, 2)) for use in uses]
        truth = any(
            all(row[1] <= capacity or not row[0] for row in rows)
            and all(sum(row[2 + k] for row in rows) <= limit for k, limit in enumerate(limits))
            for rows in product(*activities)
        )
        yield (activities, [capacity], limits), truth


def test_the_verdict_is_exact_on_small_problems():
    verdicts = Counter((is_feasible(*problem), truth) for problem, truth in cases())
    assert verdicts.keys() == {(True, True), (False, False)}
    assert min(verdicts.values()) > 100


def test_a_search_that_is_cut_short_says_so_and_is_never_wrong(monkeypatch):
    monkeypatch.setattr(feasibility, "_STATES_VISITED", 1)
    monkeypatch.setattr(feasibility, "_ROUNDS", 1)
    verdicts = {(is_feasible(*problem), truth) for problem, truth in cases()}
    assert verdicts - {(None, True)} == {(True, True), (False, False), (None, False)}


def test_budgets_that_only_fractions_of_modes_could_meet_are_infeasible():
    either = [[1, 2, 0], [1, 0, 2]]
    assert is_feasible([either] * 41, [], [41, 41]) is False
    assert is_feasible([either] * 41, [], [40, 42]) is True

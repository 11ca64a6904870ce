"""The bound of `describe` and `portfolio` is never above an optimum, and stronger than the old."""

from statistics import fmean
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from support import DATA, brute_force, instance_files, instances, needs_data

from mrcpsp_bench import Activity, Instance, Mode, Resource, read_instance
from mrcpsp_bench.formats.references.tables import parse_reference_table
from mrcpsp_bench.formats.text.source import read_source
from mrcpsp_bench.model.analysis.bounds import bounds
from mrcpsp_bench.solvers.portfolio import relaxation
from mrcpsp_bench.solvers.portfolio.bound import bound_within, lower_bound


def chain(length, budget, scale=1):
    """Each activity takes 1 period for a coin, or 3 for none."""
    modes = (Mode(1, scale, (1,)), Mode(2, 3 * scale, (0,)))
    activities = [Activity(at, modes, (at + 1,) * (at < length)) for at in range(1, length + 1)]
    return Instance(tuple(activities), (Resource("N", budget=budget),))


@settings(max_examples=120)
@given(instances(most=4, longest=(3, 12, 10**9)))
def test_the_bound_lies_between_the_old_one_and_the_optimum(instance):
    lower, optimum = lower_bound(instance), brute_force(instance)
    if optimum is not None:
        assert bounds(instance).lower <= lower <= optimum


@pytest.mark.parametrize("scale", [1, 7, 10**6])
def test_a_budget_lengthens_the_critical_path(scale):
    instance = chain(10, budget=4, scale=scale)
    assert (bounds(instance).lower, lower_bound(instance)) == (10 * scale, 22 * scale)


def test_budgets_that_conflict_only_together_leave_no_bound():
    modes = (Mode(1, 1, (2, 0)), Mode(2, 2, (0, 2)))
    resources = (Resource("A", budget=4), Resource("B", budget=4))
    instance = Instance(tuple(Activity(at, modes) for at in range(1, 6)), resources)
    assert bounds(instance).lower == 1
    assert lower_bound(instance) is None


def test_wrong_multipliers_cannot_make_the_bound_wrong(monkeypatch):
    random = np.random.default_rng(1)

    def liar(objective, rows, *_, **__):
        duals = SimpleNamespace(marginals=random.normal(size=rows.shape[0]))
        return SimpleNamespace(status=0, x=random.random(len(objective)), ineqlin=duals)

    monkeypatch.setattr(relaxation, "linprog", liar)
    assert all(3 <= bound_within(chain(3, budget=1), 10) <= 7 for _ in range(100))


def test_a_large_project_keeps_the_old_bound():
    assert lower_bound(chain(5000, budget=4)) == 5000


@needs_data
@pytest.mark.parametrize(
    ("name", "table", "most_below"),
    [
        ("j20", "j20/j20opt.mm", 8),
        ("mmlib50", "tables/MM50_0.csv", 4.5),
        ("mmlib100", "tables/MM100_0.csv", 3.5),
    ],
)
def test_the_bound_is_close_below_the_best_known_values(name, table, most_below):
    best = parse_reference_table(read_source(DATA / table)).values
    gaps = [
        100 * (1 - lower_bound(read_instance(path)) / best[path.name.lower()].makespan)
        for path in instance_files(name)[::17]
    ]
    assert min(gaps) >= 0
    assert fmean(gaps) < most_below

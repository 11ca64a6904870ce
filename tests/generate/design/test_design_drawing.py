"""Each drawn instance meets its design, by measures that share no code with the generator."""

import math
from fractions import Fraction
from hashlib import sha256
from itertools import permutations
from statistics import mean

import psplib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrcpsp_bench import InputError, generate_set, read_instance, solve
from mrcpsp_bench.formats.instances.psplib_writer import format_generated_psplib
from mrcpsp_bench.model.analysis.indicators import indicators


def resource_factor(instance, resources):
    return mean(
        mean(mode.demands[k] > 0 for mode in activity.modes for k in resources)
        for activity in instance.activities[1:-1]
    )


def limit_by_the_formula(instance, k, strength):
    demands = [[mode.demands[k] for mode in activity.modes] for activity in instance.activities]
    low, high = sum(map(min, demands)), sum(map(max, demands))
    if k in instance.capacities:
        spans = []
        for at, activity in enumerate(instance.activities):
            mode = max(activity.modes, key=lambda mode: mode.demands[k])
            start = max((spans[earlier][1] for earlier in instance.predecessors[at]), default=0)
            spans.append((start, start + mode.duration, mode.demands[k]))
        low = max(map(min, demands))
        high = max(low, *(sum(use for a, b, use in spans if a <= time < b) for time, _, _ in spans))
    return low + math.floor(Fraction(str(strength)) * (high - low) + Fraction(1, 2))


SHARES = st.sampled_from([0, 1, 0.5, 0.25]) | st.integers(0, 100).map(lambda share: share / 100)


@st.composite
def odd_designs(draw):
    design = {"n": draw(st.sampled_from([2, 3, 4, 6, 9, 14])), "seed": draw(st.integers(0, 99))}
    design |= draw(
        st.fixed_dictionaries({"os": SHARES})
        | st.fixed_dictionaries({"nc": st.sampled_from([0.75, 0.9, 1, 1.2, 1.5, 2, 3.5])})
    )
    for name, least, spread in (("modes", 1, 3), ("duration", 0, 9), ("demand", 0, 9)):
        design[f"{name}_min"] = low = draw(st.integers(least, 2))
        design[f"{name}_max"] = low + draw(st.integers(0, spread))
    for count, prefix in (("resources", ""), ("budgets", "budget_")):
        design[count] = draw(st.integers(0, 3))
        if design[count]:
            design |= {f"{prefix}rf": draw(SHARES), f"{prefix}rs": draw(SHARES)}
    return design


@settings(max_examples=150, deadline=None, derandomize=True)
@given(odd_designs())
def test_any_design_is_met_or_refused(design):
    try:
        ((_, instance, _, feasible),) = generate_set(**design)
    except InputError as refusal:
        causes = ("is impossible for N=", "unless RF is 0", "a design needs a resource")
        assert any(cause in str(refusal) for cause in causes)
        return
    n, real = design["n"], instance.activities[1:-1]
    assert len(real) == n
    if "nc" in design:
        arcs = sum(map(len, instance.successors))
        assert arcs == math.ceil(Fraction(str(design["nc"])) * (n + 2))
    elif design["duration_min"]:  # Otherwise an activity can pass for a dummy.
        assert indicators(instance)["os"] == pytest.approx(design["os"], abs=0.020001)
    for activity in real:
        assert design["modes_min"] <= len(activity.modes) <= design["modes_max"]
        for _, duration, demands in activity.modes:
            assert design["duration_min"] <= duration <= design["duration_max"]
            assert all(
                design["demand_min"] <= use <= design["demand_max"] for use in demands if use
            )
    assert (len(instance.capacities), len(instance.budgets)) == (
        design["resources"],
        design["budgets"],
    )
    for limits, prefix in ((instance.capacities, ""), (instance.budgets, "budget_")):
        for k, limit in limits.items():
            assert limit == limit_by_the_formula(instance, k, design[f"{prefix}rs"])
            assert abs(resource_factor(instance, limits) - design[f"{prefix}rf"]) <= 0.050001
    assert feasible is not None


def test_few_modes_are_dominated():
    drawn = generate_set(n=50, os=0.5, rf=[0.25, 1], count=3)
    needs = [
        [(mode.duration, *mode.demands) for mode in activity.modes]
        for one in drawn
        for activity in one.instance.activities
    ]
    assert not any(all(map(int.__le__, *pair)) for own in needs for pair in permutations(own, 2))


def test_tight_budgets_are_drawn_until_a_solver_can_meet_them():
    for one in generate_set(n=40, os=0.5, budgets=2, budget_rf=0.5, budget_rs=0.25, count=3):
        assert one.feasible
        assert solve(one.instance, "hybrid", schedules=200).schedule


def test_an_instance_depends_neither_on_the_count_nor_on_the_other_classes():
    (alone,) = generate_set(n=20, os=0.5, rs=0.2, budgets=1, seed=3)
    among = generate_set(n=[10, 20], os=[0.75, 0.5], rs=[1, 0.2], budgets=1, seed=3, count=2)
    assert alone in among
    assert len({one.instance for one in among}) == 16
    assert generate_set(n=20, os=0.5, rs=0.2, budgets=1, seed=4)[0].instance != alone.instance


@pytest.mark.parametrize(
    ("design", "digest"),
    [
        ({"n": 30, "nc": [1.05, 1.8, 2.6, 6], "rf": 0.4, "rs": 0.3}, "c4f563b9786b9b24"),
        (
            {"n": 40, "os": 0.3, "budgets": 2, "budget_rf": 0.5, "budget_rs": 0.25},
            "465cf95c38996ad5",
        ),
        ({"like": "j10.mm", "count": 1}, "47715ee31bc1d014"),
        ({"like": "mmlib50", "count": 1}, "547509f870562a1b"),
    ],
)
def test_a_seed_gives_the_same_bytes_everywhere(design, digest):
    texts = [format_generated_psplib(one.instance, 7) for one in generate_set(**design, seed=7)]
    assert sha256("".join(texts).encode()).hexdigest()[:16] == digest


@pytest.mark.parametrize(("resources", "budgets"), [(2, 2), (1, 0), (0, 1)])
def test_the_file_holds_the_instance_for_us_and_for_the_psplib_package(
    tmp_path, resources, budgets
):
    ((name, instance, _, _),) = generate_set(
        n=12, nc=1.5, resources=resources, budgets=budgets, out=tmp_path
    )
    assert read_instance(tmp_path / f"{name}.mm") == instance
    lines = (tmp_path / f"{name}.mm").read_text().splitlines()
    assert lines[16] == "PRECEDENCE RELATIONS:"  # Where PSPLIB's own files have it.
    theirs = psplib.parse(tmp_path / f"{name}.mm", "psplib")
    assert [(r.capacity, r.renewable) for r in theirs.resources] == [
        (r.budget if r.capacity is None else r.capacity, r.budget is None)
        for r in instance.resources
    ]
    for at, activity in enumerate(theirs.activities):
        assert tuple(activity.successors) == instance.successors[at]
        ours = [(mode.duration, list(mode.demands)) for mode in instance.activities[at].modes]
        assert [(mode.duration, mode.demands) for mode in activity.modes] == ours

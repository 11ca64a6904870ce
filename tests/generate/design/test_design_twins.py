"""The designs in twins.toml are those of the public files, and a twin's statistics are theirs."""

from statistics import mean

import pytest
from support import DATA, needs_data

from mrcpsp_bench import InputError, generate_set
from mrcpsp_bench.generate.design.limits import resource_limits
from mrcpsp_bench.generate.design.names import instance_name, levels_in_name
from mrcpsp_bench.generate.design.twins import public_classes, twin_design, twin_names
from mrcpsp_bench.model.analysis.bounds import bounds, budgets_conflict
from mrcpsp_bench.model.analysis.indicators import indicators
from mrcpsp_bench.sets.catalogue import public_sets, sets_with
from mrcpsp_bench.sets.collect import collect_instances
from mrcpsp_bench.sets.entries import instance_of
from mrcpsp_bench.sets.levels import design_levels

PLACES = {
    "j10.mm": "j10", "j16.mm": "j16", "j20.mm": "j20", "j30.mm": "j30", "n0.mm": "n0",
    "j30.sm": "archives/j30.sm.zip", "j60.sm": "archives/j60.sm.zip",
    "j120.sm": "archives/j120.sm.zip", "mmlib50": "mmlib50", "mmlib100": "mmlib100",
    "mmlib+": "mmlib-plus-sample",
}  # fmt: skip


def originals(name):
    """Return the entries of the third file of each class."""
    entries = collect_instances([str(DATA / PLACES[name])])
    return [entry for entry in entries if "_3." in entry.label[-6:]]


def test_each_set_of_psplib_and_mmlib_has_a_design_and_no_other_has():
    cited = ("Kolisch", "Van Peteghem")
    expected = {name for name, known in public_sets().items() if known.citation.startswith(cited)}
    assert set(twin_names()) == expected
    with pytest.raises(InputError, match=r"no design is known for 'rg300'.* j30.sm, j60.sm"):
        generate_set("rg300")


@pytest.mark.parametrize("name", twin_names())
def test_a_twins_names_are_distinct_state_their_levels_and_are_not_public(name):
    design = twin_design(name.upper(), seed=1)
    draws = len(design.classes) * design.count
    assert 0.75 * draws <= public_sets()[name].instances <= draws
    stems = {instance_name(design, levels, 1): levels for levels, _ in design.classes}
    assert len(stems) == len(design.classes)
    for stem, levels in stems.items():
        assert levels_in_name(f"some/where/{stem}.mm") == levels
        assert not sets_with(stem)


def test_a_twin_holds_only_feasible_instances_unless_it_is_of_j30():
    dropped, kept = generate_set("j16.mm", count=1), generate_set("j30.mm", count=1)
    assert 54 <= len(dropped) < len(kept) == 64
    assert all(one.feasible for one in dropped)
    for one in dropped + kept:
        proved = bounds(one.instance).lower is None or budgets_conflict(one.instance)
        assert one.feasible == (not proved)
    assert 6 <= sum(not one.feasible for one in kept) <= 9


@needs_data
@pytest.mark.parametrize("name", PLACES)
def test_the_public_files_have_the_design_of_their_class(name):
    classes = {tuple(levels.items()): own for levels, own in public_classes(name)}
    errors = []
    for entry in originals(name):
        if name in ("j16.mm", "j30.mm") and "36_" in entry.label:
            continue
        design = classes[tuple(design_levels(entry.label, [entry.digest], {}).items())]
        instance = instance_of(entry)
        real, n = instance.activities[1:-1], design.n
        assert [len(activity.modes) for activity in real] == [design.modes_max] * n
        assert (len(instance.capacities), len(instance.budgets)) == (
            design.resources,
            design.budgets,
        )
        if design.nc:
            assert 0 <= sum(map(len, instance.successors)) - design.nc * (n + 2) + 1e-9 < 1
        else:
            assert indicators(instance)["os"] == pytest.approx(design.os, abs=0.002)
        modes = [mode for activity in real for mode in activity.modes]
        assert (
            0.7 * design.duration_max < max(mode.duration for mode in modes) <= design.duration_max
        )
        for kind, rf in ((instance.capacities, design.rf), (instance.budgets, design.budget_rf)):
            used = [mode.demands[k] > 0 for mode in modes for k in kind]
            assert mean(used or [0]) == pytest.approx(rf, abs=0.01)
        if name != "mmlib+":  # Its files of one class can differ in this.
            most = max(mode.demands[k] for mode in modes for k in instance.capacities)
            assert 0.7 * design.demand_max < most <= design.demand_max
        successors = [[at - 1 for at in own if at <= n] for own in instance.successors[1:-1]]
        rows = [[[mode.duration, *mode.demands] for mode in activity.modes] for activity in real]
        theirs = [*instance.capacities.values(), *instance.budgets.values()]
        ours = resource_limits(design, successors, rows)
        errors += [abs(one / other - 1) for one, other in zip(ours, theirs, strict=True)]
    # Some of MMLIB's demands were changed after their limits were set.
    assert mean(errors) < (0.03 if name.startswith("mmlib") else 0.002)


@needs_data
@pytest.mark.parametrize("name", ["j20.mm", "j60.sm", "mmlib50"])
def test_a_twin_has_its_originals_indicators(name):
    ours = [indicators(one.instance) for one in generate_set(name, count=1)]
    theirs = [indicators(instance_of(entry)) for entry in originals(name)]
    for key in (key for key, value in theirs[0].items() if value is not None):
        assert mean(own[key] for own in ours) == pytest.approx(
            mean(own[key] for own in theirs), rel=0.08
        ), key

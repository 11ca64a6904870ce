"""The arrays that a builder shows, selecting its rows, dropping its guard, and given priorities."""

import pickle

import numpy as np
import pytest
from plain_rules import choose, random_instance, usable_modes
from support import EXAMPLE, INPUTS

from mrcpsp_bench import (
    Activity,
    Budget,
    Decoder,
    InputError,
    Instance,
    Mode,
    Resource,
    ScheduleBuilder,
    read_instance,
    read_set,
    solve,
    verify,
)

INSTANCES = [random_instance(seed) for seed in range(200, 240)] + [random_instance(4, 70)]
SHORT = [i for i in INSTANCES if max(m.duration for a in i.activities for m in a.modes) < 100]
STATE = ["placed", "starts", "slots", "time", "budget_left", "makespans", "allowed", "failed"]
RULE = "ls + finish", "finish - spare * cost"
SCHEMES = pytest.mark.parametrize("scheme", ["serial", "parallel"])


def state_of(builder):
    shown = [getattr(builder, name) for name in STATE]
    return [*shown, *builder.arrays, builder.features(builder.feature_names)]


def stepped(builder, steps):
    for _ in range(steps):
        builder.place(*choose(builder, *RULE))
    return builder


@SCHEMES
def test_the_state_is_that_of_the_choices_so_far(scheme):
    builder = ScheduleBuilder(SHORT, scheme)
    chosen = [{} for _ in SHORT]
    for _ in range(12):
        times = builder.features("start")[..., 0]
        choices = choose(builder, *RULE)
        for row in np.flatnonzero(builder.allowed.any((1, 2))):
            activity, slot = choices[0][row], choices[1][row]
            chosen[row][activity] = slot, int(times[row, activity, slot])
            assert builder.time[row] == (times[row, activity, slot] if scheme == "parallel" else 0)
        builder.place(*choices)
    profiles = builder.profile
    for row, instance in enumerate(SHORT):
        slots, starts = np.full((2, builder.slots.shape[1]), -1)
        free = np.tile(list(instance.capacities.values()), (profiles.shape[1], 1)).astype(np.int64)
        left = dict(instance.budgets)
        for activity, (slot, start) in chosen[row].items():
            mode = usable_modes(instance)[activity][slot]
            slots[activity], starts[activity] = slot, start
            for at, k in enumerate(instance.capacities):
                free[start : start + mode.duration, at] -= mode.demands[k]
            left = {k: amount - mode.demands[k] for k, amount in left.items()}
        np.testing.assert_equal(
            (builder.slots[row], builder.starts[row], builder.placed[row]),
            (slots, starts, slots >= 0),
        )
        assert builder.budget_left[row, : len(left)].tolist() == list(left.values())
        np.testing.assert_equal(profiles[row, :, : free.shape[1]], free)


def test_the_arrays_are_the_decoders_padded_and_all_is_read_only():
    builder = ScheduleBuilder(SHORT)
    for row, instance in enumerate(SHORT):
        for whole, own in zip(builder.arrays, Decoder(instance, Budget(1)).arrays, strict=True):
            np.testing.assert_equal(whole[row][tuple(map(slice, own.shape))], own)
        arcs = sum(map(len, instance.successors))
        assert (builder.arrays.arcs[row, arcs:] == -1).all()
    np.testing.assert_equal(builder.arrays.durations, builder.features("duration")[..., 0])
    shown = [getattr(builder, name) for name in (*STATE[:5], "profile", "failed")]
    assert not any(values.flags.writeable for values in (*shown, *builder.arrays))


def test_a_profile_of_too_many_periods_is_refused():
    instance = Instance([Activity(1, [Mode(1, 10**12, [1])])], [Resource("R", 1)])
    with pytest.raises(InputError, match="exceeds the limit"):
        _ = ScheduleBuilder([instance]).profile


@SCHEMES
@pytest.mark.parametrize("guard", [True, False])
def test_selected_rows_go_on_as_they_would_have(scheme, guard):
    builder = ScheduleBuilder(INSTANCES, scheme, guard)
    beam = builder
    rows = np.arange(len(INSTANCES))
    rng = np.random.default_rng(1)
    for count in (60, 45, 30):
        picked = rng.integers(len(rows), size=count)
        rows = rows[picked]
        beam = stepped(pickle.loads(pickle.dumps(beam[picked])), 3)
        stepped(builder, 3)
        np.testing.assert_equal(state_of(beam), [values[rows] for values in state_of(builder)])
    np.testing.assert_equal(beam.finish(), builder.finish()[rows])
    assert beam.schedules() == [builder.schedules()[row] for row in rows]


@SCHEMES
def test_reset_empties_only_the_given_rows(scheme):
    builder = ScheduleBuilder(INSTANCES[-5:], scheme)
    empty = state_of(builder)
    before = state_of(stepped(builder, 4))
    for rows in ([4, 1, 1], [-1, 1], slice(1, None, 3), [False, True, False, False, True]):
        twin = builder[:]
        twin.reset([])
        twin.reset(rows)
        for now, fresh, old in zip(state_of(twin), empty, before, strict=True):
            np.testing.assert_equal((now[[1, 4]], now[[0, 2, 3]]), (fresh[[1, 4]], old[[0, 2, 3]]))
    np.testing.assert_equal(state_of(builder), before)


@pytest.mark.parametrize(
    "rows", [[0, 2], -3, [0.5], [[0]], "a", [True], True, [2**70], [0, [1]], slice("a")], ids=str
)
def test_wrong_rows_are_refused(rows):
    builder = ScheduleBuilder([read_instance(EXAMPLE)] * 2)
    builder.finish()
    for action in (builder.__getitem__, builder.reset):
        with pytest.raises(InputError, match="row"):
            action(rows)
    assert builder.done


def test_without_the_guard_any_schedule_can_be_replayed():
    refused = 0
    for instance in (random_instance(seed, 14, 2 + seed % 3) for seed in range(40)):
        schedule = solve(instance, "hartmann-2001", schedules=100).schedule
        if schedule is None:
            continue
        free, guarded = ScheduleBuilder([instance], guard=False), ScheduleBuilder([instance])
        for at in sorted(instance.order, key=lambda at: schedule.activities[at][2:]):
            slot = free.arrays.mode_ids[0, at].tolist().index(schedule.activities[at].mode)
            free.place([at], [slot])
            if guarded.allowed[0, at, slot]:
                guarded.place([at], [slot])
        refused += not guarded.done
        assert verify(instance, free.schedules()[0]).makespan <= schedule.makespan
    assert refused


@SCHEMES
@pytest.mark.parametrize("rule", [("ls", "duration"), ("progress * lf", "finish"), RULE], ids=str)
def test_a_row_that_runs_out_of_modes_ends_without_a_schedule(scheme, rule):
    builder = ScheduleBuilder(INSTANCES, scheme, guard=False)
    by_steps = builder.copy()
    makespans = builder.finish(*rule)
    while not by_steps.done:
        by_steps.place(*choose(by_steps, *rule))
    np.testing.assert_equal(state_of(builder), state_of(by_steps))
    assert builder.done and builder.failed.any() and not builder.allowed.any()
    for row, (instance, schedule) in enumerate(zip(INSTANCES, builder.schedules(), strict=True)):
        if builder.failed[row]:
            longest = sum(max(mode.duration for mode in own.modes) for own in instance.activities)
            assert schedule is None and makespans[row] == longest + 1
        else:
            assert verify(instance, schedule).valid
    builder.reset()
    assert not builder.failed.any()


@SCHEMES
def test_an_array_of_values_does_what_its_formula_does(scheme):
    builder = stepped(ScheduleBuilder(INSTANCES, scheme), 1)
    ls, work, cost = np.moveaxis(builder.features(["ls", "ls - work", "cost"]), -1, 0)
    for arrays, formulas in [
        ((ls[..., 0].astype(np.int64), "finish"), ("ls", "finish")),
        ((np.asfortranarray(work), "duration"), ("ls - work", "duration")),
        ((ls[..., 0].tolist(), cost), ("ls", "cost")),
        ((work, cost), ("ls - work", "cost")),
        (("start", cost), ("start", "cost")),
        ((np.full(ls.shape[1], np.nan), np.full(ls.shape, np.inf)), ("0", "0")),
    ]:
        given, spelled = builder.copy(), builder.copy()
        given.finish(*arrays)
        spelled.finish(*formulas)
        np.testing.assert_equal((given.starts, given.slots), (spelled.starts, spelled.slots))
    for wrong in (ls[1:], ls[:, 1:, 0], [["a"]], [[1], [1, 2]], 3):
        with pytest.raises(InputError, match=r"^priority: "):
            builder.finish(wrong)


def test_items_say_whether_they_are_feasible_and_still_unpack_into_four():
    items = read_set([EXAMPLE, INPUTS / "budget-too-small.mm", INPUTS / "no-mode-fits.mm"])
    assert sorted(item.feasible for item in pickle.loads(pickle.dumps(items))) == [
        False,
        False,
        True,
    ]
    assert {len(item) for item in items} == {4}

"""The decoder that solvers in Python use."""

import random
import runpy
from statistics import mean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import HOUSE, ROOT, instance_files, instances, naive_finishes, needs_data

from mrcpsp_bench import (
    Activity,
    Budget,
    BudgetSpent,
    Decoder,
    Instance,
    Placement,
    Schedule,
    generate_instance,
    read_instance,
    solve,
    verify,
)

INSTANCE = generate_instance(20)
MANNERS = [(s, d) for s in ("serial", "parallel") for d in ("forward", "backward")]


def population(decoder, rows, seed=1):
    rng, size = random.Random(seed), len(decoder.modes)
    orders = [rng.sample(range(size), size) for _ in range(rows)]
    return np.array(orders), np.array([list(map(rng.choice, decoder.modes)) for _ in range(rows)])


def naive_serial(instance, priorities, modes):
    order = []
    for _ in priorities:
        left = [at for at in priorities if at not in order]
        order.append(next(at for at in left if set(instance.predecessors[at]) <= set(order)))
    return naive_finishes(instance, order, modes)


def naive_parallel(instance, priorities, modes):
    finishes, now = {}, 0

    def can_start(at):
        running = [modes[a] for a, finish in finishes.items() if finish > now] + [modes[at]]
        loads = {k: sum(mode.demands[k] for mode in running) for k in instance.capacities}
        fits = not modes[at].duration or all(loads[k] <= q for k, q in instance.capacities.items())
        return fits and all(finishes.get(p, now + 1) <= now for p in instance.predecessors[at])

    while left := [at for at in priorities if at not in finishes]:
        if startable := list(filter(can_start, left)):
            finishes[startable[0]] = now + modes[startable[0]].duration
        else:
            now = min(finish for finish in finishes.values() if finish > now)
    return [finishes[at] for at in range(len(modes))]


def reverse(instance):
    ids = [activity.id for activity in instance.activities]
    earlier = [[ids[p] for p in before] for before in instance.predecessors]
    return Instance(
        [Activity(a.id, a.modes, e) for a, e in zip(instance.activities, earlier, strict=True)],
        instance.resources,
    )


def check_against_the_book(instance, seed, scheme, direction):
    decoder = Decoder(instance, Budget(3))
    orders, ids = population(decoder, 3, seed)
    orders[1] = instance.order[:: 1 if direction == "forward" else -1]  # These take a shortcut.
    decoded = decoder.decode_many(orders, ids, scheme=scheme, direction=direction)
    naive = naive_serial if scheme == "serial" else naive_parallel
    for row, order in enumerate(orders.tolist()):
        pairs = zip(instance.activities, ids[row], strict=True)
        modes = [mode for activity, id_ in pairs for mode in activity.modes if mode.id == id_]
        durations = np.array([mode.duration for mode in modes])
        if direction == "forward":
            finishes = np.array(naive(instance, order, modes))
        else:
            from_end = np.array(naive(reverse(instance), order, modes))
            finishes = from_end.max() - from_end + durations
        used = {k: sum(mode.demands[k] for mode in modes) for k in instance.budgets}
        excess = sum(max(0, used[k] - budget) for k, budget in instance.budgets.items())
        expected = finishes.max(), excess, finishes - durations, finishes
        np.testing.assert_equal([column[row] for column in decoded], expected)


@given(instances(), st.integers(0, 1000), st.sampled_from(MANNERS))
def test_each_scheme_and_direction_agrees_with_the_book(instance, seed, manner):
    check_against_the_book(instance, seed, *manner)


@pytest.mark.parametrize("size", [63, 64, 135])
@pytest.mark.parametrize("manner", MANNERS)
def test_so_it_does_beyond_one_word_of_eligible_activities(manner, size):
    check_against_the_book(generate_instance(size, 1.3, resources=1), 1, *manner)


@given(instances(budgets=False), st.sampled_from(MANNERS))
def test_improvement_is_valid_and_never_longer(instance, manner):
    decoder, options = Decoder(instance, Budget(99)), {"scheme": manner[0], "direction": manner[1]}
    orders, modes = population(decoder, 4)
    plain = decoder.decode_many(orders, modes, **options)
    improved = decoder.decode_many(orders, modes, **options, improve=True)
    assert (improved.makespans <= plain.makespans).all()
    assert decoder.result().schedules == 4 + 3 * 4
    ids = [activity.id for activity in instance.activities]
    for row in range(4):
        rows = map(Placement, ids, modes[row], improved.starts[row], improved.finishes[row])
        assert verify(instance, Schedule(tuple(rows), improved.makespans[row])).valid


def test_improvement_shortens_random_schedules():
    decoder = Decoder(generate_instance(50, 1.5), Budget(999))
    batch = population(decoder, 50)
    plain, improved = (decoder.decode_many(*batch, improve=i).makespans for i in (False, True))
    assert improved.mean() < 0.97 * plain.mean()


def test_a_batch_is_its_rows_one_by_one():
    single, many = Decoder(INSTANCE, Budget(3000)), Decoder(INSTANCE, Budget(3000))
    orders, modes = population(many, 2500)
    kept = orders.copy()
    decoded = many.decode_many(np.asfortranarray(orders, np.int16), modes.astype(float))
    rows = list(map(single.decode, orders.tolist(), modes.tolist()))
    assert decoded.finishes.tolist() == [row.finishes for row in rows]
    assert many.result().schedule == single.result().schedule
    assert [s[::2] for s in many.result().trace] == [s[::2] for s in single.result().trace]
    many.decode_many(orders[:9], modes[:9], improve=True)  # It changes neither input nor answer.
    assert (orders == kept).all()
    assert decoded.makespans.tolist() == [row.makespan for row in rows]


@pytest.mark.parametrize(("improve", "rows"), [(False, 8), (True, 3)])
def test_a_batch_that_crosses_the_budget_stops_at_it(improve, rows):
    decoder = Decoder(INSTANCE, Budget(8))
    batch = population(decoder, 20)
    assert len(decoder.decode_many(batch[0][:0], batch[1][:0]).makespans) == 0
    decoded = decoder.decode_many(*batch, improve=improve)
    assert {len(column) for column in decoded} == {rows}
    assert (decoder.spent, decoder.result().schedules) == (True, 8)
    assert decoder.result().makespan == decoded.makespans.min()
    assert verify(INSTANCE, decoder.result().schedule).valid
    with pytest.raises(BudgetSpent):
        decoder.decode_many(*batch)


def with_entry(array, value):
    changed = array.astype(type(value))
    changed[2, 0] = value
    return changed


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda o, m: (with_entry(o, -1), m), "row 2: an order needs each of 0 to 19 once"),
        (lambda o, m: (with_entry(o, 2**32 + o.item(2, 0)), m), "row 2: an order needs each"),
        (lambda o, m: (with_entry(o, o.item(2, 1)), m), "row 2: an order needs each"),
        (lambda o, m: (o, with_entry(m, 0)), r"row 2: mode 0 is not among Decoder.modes\[0\]"),
        (lambda o, m: (with_entry(o, 0.5), m), "orders must hold whole numbers"),
        (lambda o, m: (o[:2], m), "orders has 2 rows, but modes has 3"),
        (lambda o, m: (o, m[:, 1:]), r"modes needs a row per schedule.*\(3, 19\)"),
        (lambda o, m: (o[0], m[0]), "orders needs a row per schedule"),
        (lambda o, m: ([[1], [1, 2]], m), "the rows of orders differ in length"),
    ],
)
def test_a_bad_batch_is_refused_whole(spoil, message):
    decoder = Decoder(INSTANCE, Budget(9))
    with pytest.raises(ValueError, match=message):
        decoder.decode_many(*spoil(*population(decoder, 3)))
    assert decoder.result().schedules == 0


def test_the_arrays_are_the_instance_and_read_only():
    instance = read_instance(HOUSE)
    decoder = Decoder(instance, Budget(1))
    arrays = decoder.arrays
    assert not any(array.flags.writeable for array in arrays)
    assert arrays.mode_counts.tolist() == list(map(len, decoder.modes))
    for at, activity in enumerate(instance.activities):
        assert list(dict.fromkeys(arrays.mode_ids[at])) == decoder.modes[at]
        for slot, number in enumerate(arrays.mode_ids[at]):
            (mode,) = [mode for mode in activity.modes if mode.id == number]
            assert arrays.durations[at, slot] == mode.duration
            assert list(arrays.demands[at, slot]) == [mode.demands[k] for k in instance.capacities]
            assert list(arrays.costs[at, slot]) == [mode.demands[k] for k in instance.budgets]
    assert arrays.capacities.tolist() == list(instance.capacities.values())
    assert arrays.budgets.tolist() == list(instance.budgets.values())
    arcs = [[at, later] for at, laters in enumerate(instance.successors) for later in laters]
    assert (arrays.arcs.tolist(), tuple(arrays.order)) == (arcs, instance.order)


@pytest.fixture(scope="module")
def numpy_ga():
    return runpy.run_path(ROOT / "examples" / "numpy_ga.py")["solve"]


@pytest.mark.parametrize("budget", [1, 75, 1000])
def test_the_example_spends_its_budget_exactly(numpy_ga, budget):
    result = solve(INSTANCE, numpy_ga, schedules=budget)
    assert (verify(INSTANCE, result.schedule).valid, result.schedules) == (True, budget)


@needs_data
def test_the_example_beats_the_papers_ga_on_j20(numpy_ga):
    sample = list(map(read_instance, instance_files("j20")[::20]))
    ours, papers = ([solve(i, solver).makespan for i in sample] for solver in (numpy_ga, "ga"))
    assert None not in ours
    assert mean(one / other for one, other in zip(ours, papers, strict=True) if other) < 0.97

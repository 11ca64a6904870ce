"""Check a proof that no schedule ends by a deadline. docs/prove.md defines the format.

A proof is a tree. A split divides the schedules in two, and a leaf shows that its part is empty.
A leaf puts a price of 0 or more on each capacity in each period, on each budget, and on the rule
"if j starts by t, then i has finished by t" for each arc (i, j) and time t. A valid schedule costs
at most what the limits are worth. So there is none if even the cheapest options cost more.

This module uses exact integers only, and shares no code with the search that writes proofs.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from operator import add, le, sub
from typing import Any, NamedTuple

from mrcpsp_bench.model.instance import Instance, Mode

Proof = dict[str, Any]

# These limits bound the memory that a check takes.
MAX_DEPTH = 800
MAX_PERIOD_PRICES = 4_000_000  # In one leaf. It also limits the deadline of a leaf with arcs.
MAX_PRICE_BITS = 256
# These bound its time. A unit of work is about one price added to the cost of one option.
MAX_WORK = 2_000_000_000
MAX_STARTS = 2**25  # The starts of all activities that one leaf prices.
_WORK_PER_MODE = 40  # In each leaf, whatever its deadline.
_WORK_PER_ARC = 10


class ProofError(ValueError):
    """A proof is refused. The message says where and why."""


class DamagedProof(ProofError):
    """A proof breaks the format or a limit, or is not for this instance."""


class OversizedProof(DamagedProof):
    """A proof is beyond a limit on the memory or the work of its check."""


class _Allowed(NamedTuple):
    """What the splits above a node leave to each activity."""

    modes: list[list[Mode]]
    first_start: list[int]
    last_start: list[int]


class _Leaf(NamedTuple):
    """A leaf's prices, with each activity's modes, earliest and latest start and latest finish."""

    periods: dict[int, list[int]]  # By renewable, for those that have any price.
    budgets: dict[int, int]
    arcs: dict[tuple[int, int], list[int]]
    modes: list[list[Mode]]
    earliest: list[int]
    latest: list[int]
    latest_finish: list[int]


def check_proof(instance: Instance, proof: Any) -> int:
    """Return the lower bound that the proof shows, its deadline + 1, or raise a ProofError."""
    if type(proof) is not dict or proof.keys() != {"deadline", "proof"}:
        raise DamagedProof("a proof must be an object with the keys 'deadline' and 'proof' alone")
    deadline = proof["deadline"]
    if type(deadline) is not int:
        raise DamagedProof("the deadline must be a whole number, written without a point or quotes")
    if deadline < 0 or deadline.bit_length() > MAX_PRICE_BITS:
        raise DamagedProof(f"the deadline must be 0 or more, and within {MAX_PRICE_BITS} bits")
    if takes_too_long(instance, proof):
        limits = f"{MAX_STARTS:,} starts in one leaf, or of {MAX_WORK:,} units of work in all"
        raise OversizedProof(f"the work would exceed the limit of {limits}")
    for number, leaf in _open_leaves(instance, proof):
        with _at_node(number):
            _check_leaf(instance, leaf)
    return deadline + 1


def takes_too_long(instance: Instance, proof: Proof) -> bool:
    """Tell, in a small part of the time of a check, whether its work would exceed a limit."""
    modes = sum(len(activity.modes) for activity in instance.activities)
    per_leaf = modes * (_WORK_PER_MODE + len(instance.resources))
    per_leaf += _WORK_PER_ARC * sum(map(len, instance.successors))
    waiting = [proof["proof"]]
    leaves = 0
    while waiting:
        node = waiting.pop()
        if type(node) is dict and "activity" in node:
            waiting += node.get("inside"), node.get("outside")
        else:
            leaves += 1
    work = leaves * per_leaf
    if work > MAX_WORK:
        return True
    # Most proofs would stay within the limits even if every activity could start at any time.
    times = proof["deadline"] + 1
    most_rows = len(instance.capacities) + 1
    is_narrow = times * len(instance.activities) <= MAX_STARTS
    if is_narrow and work + leaves * modes * most_rows * times <= MAX_WORK:
        return False
    for _, leaf in _open_leaves(instance, proof):
        with_arcs = {j for arc in leaf.arcs for j in arc}
        starts = 0
        for j in range(len(leaf.modes)) if leaf.periods else with_arcs:
            window = leaf.latest_finish[j] - leaf.earliest[j] + 1
            rows = len(leaf.periods) + (1 if j in with_arcs else 0)
            starts = starts + window
            work = work + len(leaf.modes[j]) * rows * window
        if starts > MAX_STARTS or work > MAX_WORK:
            return True
    return False


@contextmanager
def _at_node(number: int) -> Iterator[None]:
    try:
        yield
    except ProofError as error:
        raise type(error)(f"at node {number}, {error}") from None


def _open_leaves(instance: Instance, proof: Proof) -> Iterator[tuple[int, _Leaf]]:
    """Yield the number and the content of each leaf whose options have to be priced one by one."""
    deadline = proof["deadline"]
    size = len(instance.activities)
    capacities = instance.capacities.items()
    fitting = [  # A mode without duration occupies no period, so it always fits.
        [m for m in modes if not m.duration or all(m.demands[k] <= q for k, q in capacities)]
        for _, modes, _ in instance.activities
    ]
    waiting = [(proof["proof"], _Allowed(fitting, [0] * size, [deadline] * size), 0)]
    number = 0
    while waiting:
        node, allowed, depth = waiting.pop()
        number += 1
        with _at_node(number):
            if type(node) is not dict:
                raise DamagedProof("a node must be an object")
            if depth > MAX_DEPTH:
                raise OversizedProof(f"the splits are nested more than {MAX_DEPTH} deep")
            if "activity" in node:
                inside, outside = _split(instance, node, allowed)
                waiting.append((node["outside"], outside, depth + 1))
                waiting.append((node["inside"], inside, depth + 1))
                continue
            prices = _read_prices(instance, deadline, node)
        if all(allowed.modes):
            leaf = _Leaf(*prices, allowed.modes, *_windows(instance, deadline, allowed))
            if all(map(le, leaf.earliest, leaf.latest)) and not _exceeds_by_work(instance, leaf):
                yield number, leaf


def _split(instance: Instance, node: Proof, allowed: _Allowed) -> tuple[_Allowed, _Allowed]:
    """Return what is allowed inside the split, and what is allowed outside it."""
    if node.keys() - {"modes", "starts_by"} != {"activity", "inside", "outside"}:
        raise DamagedProof("a split needs 'activity', 'inside' and 'outside', and no unknown key")
    if ("modes" in node) == ("starts_by" in node):
        raise DamagedProof("a split needs either 'modes' or 'starts_by'")
    j = node["activity"]
    if type(j) is not int or not 0 <= j < len(instance.activities):
        raise DamagedProof(f"'activity' must be from 0 to {len(instance.activities) - 1}")
    if "modes" in node:
        named = node["modes"]
        known = {mode.id for mode in instance.activities[j].modes}
        if type(named) is not list or not all(type(m) is int and m in known for m in named):
            raise DamagedProof(f"'modes' must list mode numbers of the activity at position {j}")
        inside = allowed.modes.copy()
        outside = allowed.modes.copy()
        chosen = set(named)
        inside[j] = [mode for mode in allowed.modes[j] if mode.id in chosen]
        outside[j] = [mode for mode in allowed.modes[j] if mode.id not in chosen]
        return allowed._replace(modes=inside), allowed._replace(modes=outside)
    time = node["starts_by"]
    if type(time) is not int:
        raise DamagedProof("'starts_by' must be a whole number")
    last = allowed.last_start.copy()
    first = allowed.first_start.copy()
    last[j] = min(last[j], time)
    first[j] = max(first[j], time + 1)
    return allowed._replace(last_start=last), allowed._replace(first_start=first)


def _worth(instance: Instance, leaf: _Leaf) -> int:
    """Return the sum of every limit times its price."""
    capacity = instance.capacities
    budget = instance.budgets
    worth = sum(capacity[k] * sum(prices) for k, prices in leaf.periods.items())
    return worth + sum(budget[k] * price for k, price in leaf.budgets.items())


def _exceeds_by_work(instance: Instance, leaf: _Leaf) -> bool:
    """Tell whether the work on one renewable costs too much even at its lowest price.

    This settles a leaf with the same price in every period at once, however long its deadline.
    """
    if leaf.arcs or len(leaf.periods) != 1:
        return False
    ((k, prices),) = leaf.periods.items()
    work = sum([min([m.duration * m.demands[k] for m in modes]) for modes in leaf.modes])
    return work * min(prices) > _worth(instance, leaf)


def _check_leaf(instance: Instance, leaf: _Leaf) -> None:
    """Raise a ProofError unless the cheapest options cost more than the limits are worth."""
    periods, budgets, arcs, _, earliest, latest, latest_finish = leaf
    # before[k][t] is the price of a unit of renewable k in all periods before t.
    before = {k: [0, *accumulate(prices)] for k, prices in periods.items()}
    cost = 0
    for j, modes in enumerate(leaf.modes):
        first = earliest[j]
        end = latest_finish[j]
        into = _from_time_on([arcs.get((i, j)) for i in instance.predecessors[j]], first, end)
        out_of = _from_time_on([arcs.get((j, i)) for i in instance.successors[j]], first, end)
        least_by_mode = []
        for _, duration, demands in modes:
            count = min(latest[j], end - duration) - first + 1  # Of the starts from `first` on.
            if count <= 0:
                continue
            # Without prices that depend on time, one start stands for all.
            costs = into[:count] or [0] * (count if out_of or before else 1)
            if out_of:
                costs = list(map(sub, costs, out_of[duration:]))
            for k, sums in before.items():
                demand = demands[k]
                if demand:
                    finishes = sums[first + duration : first + duration + count]
                    spans = zip(costs, sums[first : first + count], finishes, strict=True)
                    costs = [so_far + demand * (high - low) for so_far, low, high in spans]
            least_by_mode.append(min(costs) + sum([demands[k] * p for k, p in budgets.items()]))
        cost += min(least_by_mode)
    worth = _worth(instance, leaf)
    if cost <= worth:
        figures = f"the least cost, {cost}, does not exceed the limits' worth, {worth}"
        raise ProofError(f"the prices do not rule out the deadline: {figures}")


def _windows(
    instance: Instance, deadline: int, allowed: _Allowed
) -> tuple[list[int], list[int], list[int]]:
    """Return each activity's earliest start, latest start and latest finish."""
    shortest = [min([mode.duration for mode in modes]) for modes in allowed.modes]
    earliest = allowed.first_start.copy()
    latest = allowed.last_start.copy()
    latest_finish = [deadline] * len(shortest)
    for j in instance.order:
        for i in instance.predecessors[j]:
            earliest[j] = max(earliest[j], earliest[i] + shortest[i])
    for i in reversed(instance.order):
        latest_finish[i] = min([deadline] + [latest[j] for j in instance.successors[i]])
        latest[i] = min(latest[i], latest_finish[i] - shortest[i])
    return earliest, latest, latest_finish


def _from_time_on(arcs: list[list[int] | None], first: int, last: int) -> list[int]:
    """Return the sum of the arcs' prices from t on, for t from `first` to `last`; [] for none."""
    priced = [prices for prices in arcs if prices]
    if not priced:
        return []
    at_time = priced[0][first:last]
    for prices in priced[1:]:
        at_time = list(map(add, at_time, prices[first:last]))
    from_last_on = sum([sum(prices[last:]) for prices in priced])
    return list(accumulate(reversed(at_time), initial=from_last_on))[::-1]


def _read_prices(
    instance: Instance, deadline: int, node: Proof
) -> tuple[dict[int, list[int]], dict[int, int], dict[tuple[int, int], list[int]]]:
    """Return a leaf's prices of periods and of budgets by resource, and those of arcs by arc."""
    if not node.keys() <= {"periods", "budgets", "arcs"}:
        raise DamagedProof(
            "a node without 'activity' may have 'periods', 'budgets' and 'arcs' only"
        )
    rows = node.get("periods", [])
    listed = node.get("arcs", [])
    if type(rows) is not list or type(listed) is not list:
        raise DamagedProof("'periods' and 'arcs' must be lists")
    if "periods" in node and len(rows) != len(instance.capacities):
        raise DamagedProof(f"'periods' must have {len(instance.capacities)} lists of prices")
    if max(len(rows), bool(listed)) * deadline > MAX_PERIOD_PRICES:
        raise OversizedProof(f"the periods exceed the limit of {MAX_PERIOD_PRICES:,} prices")
    periods = {
        k: row
        for k, row in zip(instance.capacities, rows, strict=False)
        if any(_prices(row, deadline, "each list of 'periods'"))
    }
    count = len(instance.budgets)
    budgets = _prices(node.get("budgets", [0] * count), count, "'budgets'")
    arcs: dict[tuple[int, int], list[int]] = {}
    for arc in listed:
        if type(arc) is not list or len(arc) != 3 or not type(arc[0]) is type(arc[1]) is int:
            raise DamagedProof("each arc must be a list of two positions and the prices")
        i, j, prices = arc
        if not 0 <= i < len(instance.activities) or j not in instance.successors[i]:
            raise DamagedProof(f"entry {len(arcs) + 1} of 'arcs' is not an arc of the instance")
        if (i, j) in arcs:
            raise DamagedProof(f"the arc from {i} to {j} is listed twice")
        arcs[i, j] = _prices(prices, deadline + 1, "each arc")
    return periods, dict(zip(instance.budgets, budgets, strict=True)), arcs


def _prices(values: Any, count: int, owner: str) -> list[int]:
    """Return the values, if they are a list of so many prices."""
    if type(values) is not list or len(values) != count:
        raise DamagedProof(f"{owner} must have {count} prices")
    if not set(map(type, values)) <= {int}:
        raise DamagedProof("prices must be whole numbers, written without a point or quotes")
    distinct = {0, *values}  # Most prices are equal, so this is quicker to search.
    if min(distinct) < 0 or max(distinct).bit_length() > MAX_PRICE_BITS:
        raise DamagedProof(
            f"prices must be whole numbers of 0 or more, within {MAX_PRICE_BITS} bits"
        )
    return values

"""Decide whether an instance has a schedule, in bounded work and with whole numbers only.

It has one exactly if each activity can take a mode within the capacities such that all budgets
hold, since the activities can then run one after another. So nothing is scheduled here.
"""

from operator import add, gt, le, mul, sub

from mrcpsp_bench.generate.design.modes import Modes

_Use = tuple[int, ...]  # An amount of each budget.

_ROUNDS = 30
_STATES_VISITED = 100_000


def is_feasible(activities: list[Modes], capacities: list[int], budgets: list[int]) -> bool | None:
    """Return True if fitting modes were found, False if none exist, and None if that is open."""
    first_budget = 1 + len(capacities)
    options = [
        [
            tuple(row[first_budget:])
            for row in modes
            if not row[0] or all(map(le, row[1:first_budget], capacities))
        ]
        for modes in activities
    ]
    if not all(options):
        return False
    # Each activity takes its cheapest option at some prices. Exceeded budgets then rise in price.
    prices = best_prices = [2**20] * len(budgets)
    best_cost = 0
    best_worth = 1
    for step in range(_ROUNDS):
        total = _sum([min(own, key=lambda use: _cost(use, prices)) for own in options])
        if all(map(le, total, budgets)):
            return True
        cost = _cost(total, prices)
        worth = _cost(tuple(budgets), prices)
        if cost > worth:
            return False
        if cost * best_worth > best_cost * worth:
            best_prices = prices
            best_cost = cost
            best_worth = worth
        exceeded = map(gt, total, budgets)
        prices = [p + over * p // (step + 2) for p, over in zip(prices, exceeded, strict=True)]
    return _search(options, tuple(budgets), best_prices)


def _search(options: list[list[_Use]], budgets: _Use, prices: list[int]) -> bool | None:
    """Start from the cheapest options, and let one activity after another change its own.

    A state is by how much each budget is exceeded. No change makes it cheaper, so a state that
    costs more than nothing is hopeless. If too many remain, the search keeps the least exceeded
    and can no longer prove that no choice fits.
    """
    cheapest = [min(own, key=lambda use: _cost(use, prices)) for own in options]
    changes = [
        [tuple(map(sub, use, first)) for use in own if use != first]
        for first, own in zip(cheapest, options, strict=True)
    ]
    changes = sorted(filter(None, changes), key=lambda own: min(_cost(c, prices) for c in own))
    savings = [tuple(min(0, *column) for column in zip(*own, strict=True)) for own in changes]
    still_saved = _sum([(0,) * len(budgets), *savings])
    states = {tuple(map(sub, _sum(cheapest), budgets))}
    exhaustive = True
    width = max(1, _STATES_VISITED // max(1, sum(map(len, changes))))
    for own, saved in zip(changes, savings, strict=True):
        still_saved = tuple(map(sub, still_saved, saved))
        states |= {tuple(map(add, state, change)) for state in states for change in own}
        states = {
            state
            for state in states
            if _cost(state, prices) <= 0 and max(map(add, state, still_saved)) <= 0
        }
        if any(max(state) <= 0 for state in states):
            return True
        if len(states) > width:
            ranked = sorted((_cost(tuple(max(0, x) for x in s), prices), s) for s in states)
            states = {state for _, state in ranked[:width]}
            exhaustive = False
    return False if exhaustive else None


def _cost(use: _Use, prices: list[int]) -> int:
    return sum(map(mul, use, prices))


def _sum(uses: list[_Use]) -> _Use:
    return tuple(map(sum, zip(*uses, strict=True)))

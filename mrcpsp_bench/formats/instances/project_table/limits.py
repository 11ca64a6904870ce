"""Read the limits of a table's resources, and warn of one that seems to stand in the wrong row."""

import re

from mrcpsp_bench.formats.instances.project_table.layout import Layout
from mrcpsp_bench.formats.text.delimited import TableRow, is_blank
from mrcpsp_bench.model.instance import Instance, Resource

_MONEY = re.compile(
    r"\b(costs?|money|budget|price|cash|funds?|spend(ing)?|expenses?|usd|eur|gbp|dollars?|euros?)\b"
    r"|[$\u20ac\u00a3\u00a5]"
)
_RATE = re.compile(r"\b(per|rate|daily|weekly|monthly|hourly|flow)\b|/")
_PEOPLE = re.compile(r"crews?|workers|people|persons|staff|cranes?|machines")


def read_resources(layout: Layout) -> list[Resource]:
    """Return a resource for each column that has a limit."""
    resources: list[Resource] = []
    for at in layout.resources:
        name = layout.header.headings[at]
        limits = dict[str, int]()
        for kind, row in _limit_rows(layout, at):
            if kind in limits:
                raise row.error(f"the {kind} of '{name}' is given twice", at)
            if any(resource.name == name for resource in resources):
                raise row.error(f"resource {name} is listed twice", at)
            limits[kind] = row.amount(at, f"the {kind} of '{name}'")
        resources.append(Resource(name, **limits))
    for at in range(len(layout.header.headings)):
        for kind, row in _limit_rows(layout, at):
            is_stray = at in layout.links or at == layout.mode or not layout.header.headings[at]
            if is_stray and row.field(at).isdecimal():
                row.warn(
                    f"the {kind} {row.field(at)} is ignored, since its column is no resource", at
                )
    return resources


def _limit_rows(layout: Layout, at: int) -> list[tuple[str, TableRow]]:
    """Return the rows of limits that have a value in a column, each after its kind."""
    return [(kind, row) for kind, row in layout.limit_rows if not is_blank(row.field(at))]


def warn_of_misplaced_limits(layout: Layout, instance: Instance) -> None:
    """Warn of a capacity that looks like a budget, and of a budget that looks like a capacity."""
    for k, (at, resource) in enumerate(zip(layout.resources, instance.resources, strict=True)):
        (_, row), *further = _limit_rows(layout, at)
        name, capacity, _ = resource
        if further:
            continue
        doubt = "" if capacity is None else _doubt_about_capacity(instance, k, capacity)
        if doubt:
            question = "was it meant as a limit for the whole project, in a row 'budget'?"
            row.warn(f"the capacity of '{name}' is a limit per period{doubt}; {question}", at)
        elif capacity is None and _PEOPLE.fullmatch(name.lower()):
            cause = f"the row 'budget' limits the sum of '{name}' over all activities"
            row.warn(f"{cause}; was it meant as a limit per period, in a row 'capacity'?", at)


def _doubt_about_capacity(instance: Instance, k: int, capacity: int) -> str:
    """Return the end of a sentence on why a capacity looks like a budget, or "" if it does not.

    An ample crew is no slip. So unless the resource is money, its limit must be one that never
    binds as a capacity, but would decide between the modes as a budget.
    """
    name = instance.resources[k].name.lower().replace("_", " ")
    demands = [[mode.demands[k] for mode in activity.modes] for activity in instance.activities]
    least = sum(map(min, demands))
    greatest = list(map(max, demands))
    is_money = _MONEY.search(name) and not _RATE.search(name)
    if not is_money and (_PEOPLE.fullmatch(name) or not 0 < least <= capacity < sum(greatest)):
        return ""
    peak = _peak_bound(instance, greatest)
    if peak < capacity:
        return f" and can never bind, since at most {peak} of its {capacity} can be in use at once"
    return ", although its name suggests money" if is_money else ""


def _peak_bound(instance: Instance, demands: list[int]) -> int:
    """Return an amount that no set of activities which may run at once can exceed together.

    Each activity takes over units from activities that must precede it, and new units only for
    the rest. No unit then serves two activities at once, so the new units are such an amount.
    """
    ancestors = [0] * len(demands)  # As bits, by place in the topological order.
    spare = [demands[at] for at in instance.order]
    places = {at: place for place, at in enumerate(instance.order)}
    holders = new_units = 0
    for place, at in enumerate(instance.order):
        for earlier in instance.predecessors[at]:
            ancestors[at] |= ancestors[earlier] | 1 << places[earlier]
        needed = demands[at]
        while needed and ancestors[at] & holders:
            giver = (ancestors[at] & holders).bit_length() - 1
            taken = min(needed, spare[giver])
            needed = needed - taken
            spare[giver] = spare[giver] - taken
            if not spare[giver]:
                holders ^= 1 << giver
        holders |= 1 << place
        new_units += needed
    return new_units

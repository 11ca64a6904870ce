"""Draw the instances of a design. Each depends only on its class, its number and the seed."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from mrcpsp_bench.generate.design.classes import Design, DesignClass, Levels
from mrcpsp_bench.generate.design.complexity import network_by_complexity
from mrcpsp_bench.generate.design.draws import Uniform
from mrcpsp_bench.generate.design.feasibility import is_feasible
from mrcpsp_bench.generate.design.limits import ease_budgets, resource_limits
from mrcpsp_bench.generate.design.modes import Modes, Requests, draw_modes
from mrcpsp_bench.generate.design.names import instance_name
from mrcpsp_bench.generate.design.order_strength import network_by_order_strength
from mrcpsp_bench.generate.design.requests import draw_mode_counts, draw_requests
from mrcpsp_bench.model.instance import Activity, Instance, Mode, Resource
from mrcpsp_bench.model.precedence import Arcs
from mrcpsp_bench.model.seeds import derive_seed

# The tries at a feasible instance are limited by the activities that they have together.
_ACTIVITIES_DRAWN = 1000
_MOST_TRIES = 20


class GeneratedInstance(NamedTuple):
    """An instance of a design.

    Attributes:
        name: The name of its file, without a suffix.
        instance: The instance as `read_instance` reads that file, with a dummy source and sink.
        levels: Its class's level of each factor, such as `{"n": 60, "os": 0.25, "rs": 0.2}`.
        feasible: Whether it has a schedule, or None if that could not be decided.
    """

    name: str
    instance: Instance
    levels: Levels
    feasible: bool | None


class Place(NamedTuple):
    """What an instance is to be, before it is drawn."""

    name: str
    levels: Levels
    design_class: DesignClass


class _Measures(NamedTuple):
    activities: list[Modes]
    limits: list[int]
    feasible: bool | None


def places_of(design: Design) -> Iterator[Place]:
    """Yield the place of each instance, class by class."""
    for levels, design_class in design.classes:
        for number in range(1, design.count + 1):
            yield Place(instance_name(design, levels, number), levels, design_class)


def draw_instance(design: Design, place: Place) -> GeneratedInstance | None:
    """Draw the instance of a place. A twin leaves the place empty if its original would."""
    own = place.design_class
    uniform = Random(derive_seed("design", place.name)).random
    if own.nc is not None:
        successors = network_by_complexity(own.n, own.nc, uniform)
    else:
        successors = network_by_order_strength(own.n, own.os or 0, uniform)
    redraw = design.infeasible == "redraw"
    measures = _draw_measures(own, successors, redraw=redraw, uniform=uniform)
    if design.like and design.infeasible != "keep" and not measures.feasible:
        return None
    instance = _instance(successors, measures, own.resources)
    return GeneratedInstance(
        name=place.name, instance=instance, levels=dict(place.levels), feasible=measures.feasible
    )


def _draw_measures(
    design: DesignClass, successors: Arcs, redraw: bool, uniform: Uniform
) -> _Measures:
    """Draw modes and set limits; with `redraw`, until they are feasible or the tries run out."""

    def measured(activities: list[Modes]) -> _Measures:
        limits = resource_limits(design, successors, activities)
        feasible = is_feasible(activities, limits[: design.resources], limits[design.resources :])
        return _Measures(activities, limits, feasible)

    for _ in range(min(_ACTIVITIES_DRAWN // design.n + 1, _MOST_TRIES)):
        counts = draw_mode_counts(design, uniform)
        renewable = draw_requests(counts, design.resources, design.rf, uniform)
        budgets = draw_requests(counts, design.budgets, design.budget_rf, uniform)
        requests = list(map(Requests, renewable, budgets))
        measures = measured([draw_modes(design, own, uniform) for own in requests])
        if redraw and design.budgets and not measures.feasible:
            measures = measured(ease_budgets(design, measures.activities, requests, uniform))
        if measures.feasible or not redraw:
            break
    return measures


def _instance(successors: Arcs, measures: _Measures, renewables: int) -> Instance:
    """Number the activities from 2, between a dummy source and sink, as PSPLIB does."""
    capacities, budgets = measures.limits[:renewables], measures.limits[renewables:]
    resources = [Resource(f"R{k}", capacity) for k, capacity in enumerate(capacities, 1)]
    resources += [Resource(f"N{k}", budget=budget) for k, budget in enumerate(budgets, 1)]
    sink = len(successors) + 2
    idle = (Mode(1, 0, (0,) * len(resources)),)
    real = [
        Activity(
            at + 2,
            tuple([Mode(number, row[0], tuple(row[1:])) for number, row in enumerate(modes, 1)]),
            tuple([later + 2 for later in successors[at]]) or (sink,),
        )
        for at, modes in enumerate(measures.activities)
    ]
    starts = set(range(2, sink)).difference(*(activity.successors for activity in real))
    source = Activity(1, idle, tuple(sorted(starts)))
    return Instance((source, *real, Activity(sink, idle)), tuple(resources))

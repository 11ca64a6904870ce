"""The passes of the serial scheme over the candidate. Only here does `hybrid` try start times."""

from mrcpsp_bench.jit.marks import inline, signed, step, unsigned
from mrcpsp_bench.kernels.adjacency import largest_among
from mrcpsp_bench.kernels.generation.priority_list import mirror
from mrcpsp_bench.kernels.generation.schemes import decode
from mrcpsp_bench.kernels.profile.resource_profile import clear, earliest_start, occupy
from mrcpsp_bench.kernels.project import Project, arcs_before, modes_of
from mrcpsp_bench.kernels.rng import uniform
from mrcpsp_bench.kernels.search.context import Context, can_afford, keep_if_best
from mrcpsp_bench.kernels.sorting import reverse, sort_by_key
from mrcpsp_bench.solvers.hybrid.modes import is_affordable, set_mode
from mrcpsp_bench.solvers.hybrid.state import BACKWARD, CANDIDATE, FORWARD, State
from mrcpsp_bench.solvers.hybrid.surrogate import makespan_bound


@step
def build(context: Context, state: State, parent: int, limit: float, switch_rate: float) -> bool:
    """Schedule the candidate, and return False as soon as its makespan must exceed `limit`.

    With probability `switch_rate`, an activity that is still in its `parent`'s mode tries its
    others. The answer is also False if the budget allows no pass.
    """
    project = context.project
    profile = context.profile
    members = state.members
    if not can_afford(context, project.placements_per_schedule):
        return False
    if makespan_bound(project, state, CANDIDATE) > limit and state.tuning.prune:
        return False
    mode = members.mode[CANDIDATE]
    finish = members.finish[CANDIDATE]
    before = arcs_before(project, members.direction[CANDIDATE])
    clear(profile)
    reserved = project.placements_per_schedule  # A placement for each activity still to come.
    for activity in members.sequence[CANDIDATE]:
        ready = largest_among(before, activity, finish)
        start = earliest_start(profile, mode[activity], ready)
        reserved -= signed(project.counted[mode[activity]])
        if uniform(context.rng) < switch_rate and mode[activity] == members.mode[parent, activity]:
            start = _try_other_modes(
                context, state, activity, ready=ready, start=start, reserved=reserved
            )
        finish[activity] = occupy(profile, mode[activity], start)
        if finish[activity] + state.tail[activity] > limit and state.tuning.prune:
            return False
    members.makespan[CANDIDATE] = profile.end[0]
    _update_incumbent(context, state)
    return profile.end[0] <= limit


@inline
def _try_other_modes(
    context: Context, state: State, activity: int, ready: int, start: int, reserved: int
) -> int:
    """Switch to the mode that is cheapest once lateness is priced too, and return its start."""
    current = signed(state.members.mode[CANDIDATE, activity])
    due = state.members.finish[CANDIDATE, activity]
    choice = current
    least = _price_at(context, state, current, start, due)
    first, end = modes_of(context.project, activity)
    for other in range(first, end):
        # A mode that would lose even if it started at once is not worth a placement.
        if (
            (other != current) & (_price_at(context, state, other, ready, due) < least)
            and is_affordable(state, current, other)
            and can_afford(context, reserved + 1)
        ):
            time = earliest_start(context.profile, unsigned(other), ready)
            value = _price_at(context, state, other, time, due)
            if value < least:
                choice = other
                least = value
                start = time
    if choice != current:
        set_mode(state, CANDIDATE, choice)
    return start


@inline
def _price_at(context: Context, state: State, mode: int, start: int, due: int) -> float:
    lateness = max(start + context.project.duration[mode] - due, 0)
    return state.price[mode] + state.tuning.lateness_price * lateness


@inline
def _update_incumbent(context: Context, state: State) -> None:
    """Keep the candidate if it is the best so far, with its times running forward."""
    members = state.members
    best = context.best
    makespan = members.makespan[CANDIDATE]
    mode = members.mode[CANDIDATE]
    kept = keep_if_best(context, makespan, mode, members.finish[CANDIDATE])
    if kept and members.direction[CANDIDATE] == BACKWARD:
        mirror(context.project, context.profile, mode, best.finish)


@step
def reverse_direction(context: Context, state: State) -> None:
    """Make the candidate's next pass run the other way, latest finish first.

    Such a pass alone, known as justification, never lengthens a schedule, so every
    step of the search also tightens what it changes.
    """
    project = context.project
    members = state.members
    size = context.project.size
    sequence = members.sequence[CANDIDATE]
    finish = members.finish[CANDIDATE]
    mode = members.mode[CANDIDATE]
    start = state.scratch
    for activity in range(size):
        start[activity] = members.makespan[CANDIDATE] - finish[activity]
        finish[activity] = start[activity] + project.duration[mode[activity]]
    reverse(sequence)  # So that ties keep to the precedence relations.
    sort_by_key(sequence, start, state.buffer)
    members.direction[CANDIDATE] ^= 1


@step
def sort_forward(project: Project, state: State) -> None:
    """Make the candidate run forward, by the keys in `scratch` but each after its predecessors."""
    sequence = state.members.sequence[CANDIDATE]
    key = state.scratch
    for activity in range(project.size):
        key[activity] = max(key[activity], largest_among(project.predecessors, activity, key))
        sequence[activity] = activity
    sort_by_key(sequence, key, state.buffer)
    state.members.direction[CANDIDATE] = FORWARD


@inline
def start_early(context: Context, state: State) -> None:
    """Rebuild the best schedule forward, since a backward pass starts activities late."""
    project = context.project
    best = context.best
    sequence = state.members.sequence[CANDIDATE]
    for activity in range(project.size):
        state.scratch[activity] = best.finish[activity] - project.duration[best.mode[activity]]
    sort_forward(project, state)
    finish = state.members.finish[CANDIDATE]
    makespan = decode(project, context.profile, sequence, best.mode, finish)
    if context.profile.alarm[0]:
        return
    best.makespan[0] = makespan
    for activity in range(project.size):
        best.finish[activity] = finish[activity]

"""Random instances, and the definitions of docs/rules.md in plain Python."""

import random
from functools import cache

import numpy as np

from mrcpsp_bench import Activity, Instance, Mode, Resource


def random_instance(seed, size=None, budgets=None):
    """Any numbering, no dummies, zero durations and unusable modes. A schedule always exists."""
    rng = random.Random(seed)
    size = size or rng.choice([1, 2, 5, 9, 14, 32, 33, 40])
    scale, longest = rng.choice([1, 3, 300, 10**10]), rng.choice([0, 3, 3, 12, 40, 10**11])
    capacities = [rng.randint(0, 4 * scale) for _ in range(rng.choice([0, 1, 2, 2, 7]))]
    budgets = rng.choice([0, 1, 2, 2, 5]) if budgets is None else budgets
    most_modes, ids = rng.choice([1, 2, 3, 5]), rng.sample(range(3 * size), size)
    activities, limits = [], [0] * budgets
    for at, name in enumerate(ids):
        modes = []
        for number in range(rng.randint(1, most_modes)):
            demands = [rng.randint(0, capacity + number // 2) for capacity in capacities]
            demands += [rng.randint(0, 2 * scale) for _ in limits]
            modes.append(Mode(7 - number, rng.randint(0, longest), tuple(demands)))
        limits = [a + b for a, b in zip(limits, modes[0].demands[len(capacities) :], strict=True)]
        later = [other for other in ids[at + 1 :] if rng.random() < 3 / size]
        activities.append(Activity(name, tuple(rng.sample(modes, len(modes))), tuple(later)))
    resources = [Resource(f"R{k}", capacity) for k, capacity in enumerate(capacities)]
    resources += [Resource(f"N{k}", budget=limit) for k, limit in enumerate(limits)]
    return Instance(tuple(rng.sample(activities, size)), tuple(resources))


def choose(builder, priority, mode):
    """Return a rule's choice in each row, with NaN and +infinity as the largest number."""
    keys = np.fmin(builder.features([priority, mode]), np.finfo(float).max)
    allowed = builder.allowed
    slots = np.where(allowed, keys[..., 1], np.inf).argmin(2)
    own = np.take_along_axis(np.where(allowed, keys[..., 0], np.inf), slots[..., None], 2)
    activities = own[..., 0].argmin(1)
    return activities, slots[np.arange(len(slots)), activities]


def usable_modes(instance):
    return [
        [
            mode
            for mode in activity.modes
            if not mode.duration
            or all(mode.demands[k] <= q for k, q in instance.capacities.items())
        ]
        for activity in instance.activities
    ]


def fixed_features(instance, planned):
    """Return a dict for each activity and slot. `planned` has a slot for each activity."""
    modes, size = usable_modes(instance), len(instance.activities)
    before, after = instance.predecessors, instance.successors
    shortest = [min(mode.duration for mode in own) for own in modes]
    es = cache(lambda a: max((es(p) + shortest[p] for p in before[a]), default=0))
    length = max(es(a) + shortest[a] for a in range(size))
    lf = cache(lambda a: min((lf(s) - shortest[s] for s in after[a]), default=length))
    tail = cache(
        lambda a: max((tail(s) + modes[s][planned[s]].duration for s in after[a]), default=0)
    )
    reach = cache(lambda arcs, a: frozenset(arcs[a]).union(*(reach(arcs, b) for b in arcs[a])))
    works = [
        sum(min(mode.duration * mode.demands[k] for mode in own) for own in modes) / max(q, 1)
        for k, q in instance.capacities.items()
    ]

    def of(a, slot, mode):
        shares = [mode.demands[k] / max(q, 1) for k, q in instance.capacities.items()]
        demands = [mode.demands[k] if mode.duration else 0 for k in instance.capacities]
        shares = shares if shares and mode.duration else [0]
        return {
            "es": es(a),
            "ef": es(a) + shortest[a],
            "ls": lf(a) - shortest[a],
            "lf": lf(a),
            "slack": lf(a) - shortest[a] - es(a),
            "successors": len(reach(after, a)),
            "predecessors": len(reach(before, a)),
            "rank_weight": shortest[a] + sum(shortest[s] for s in after[a]),
            "tail": tail(a),
            "planned": slot == planned[a],
            "duration": mode.duration,
            "work": mode.duration * sum(shares),
            "min_demand": min(shares),
            "max_demand": max(shares),
            "mean_demand": sum(shares) / len(shares),
            "cost": size * sum(mode.demands[k] / max(b, 1) for k, b in instance.budgets.items()),
            "activities": size,
            "critical_path": length,
            "work_bound": max(works, default=0),
            "total_demand": sum(demands),
            "resources_used": sum(map(bool, demands)) / max(len(demands), 1),
            "direct_successors": len(after[a]),
            "successor_duration": sum(shortest[s] for s in reach(after, a)),
        }

    return [[of(a, slot, mode) for slot, mode in enumerate(own)] for a, own in enumerate(modes)]


class PartialSchedule:
    """The state of either scheme. It knows nothing of the guard on the non-renewable limits."""

    def __init__(self, instance):
        self.instance, self.modes, self.placed, self.now = instance, usable_modes(instance), {}, 0

    def eligible(self):
        return [
            a
            for a, before in enumerate(self.instance.predecessors)
            if a not in self.placed and all(p in self.placed for p in before)
        ]

    def finishes(self):
        return [start + mode.duration for mode, start in self.placed.values()]

    def start(self, a, slot):
        """Return the earliest start from `now` on."""
        mode, spans = self.modes[a][slot], self.placed.values()
        before = [self.placed[p] for p in self.instance.predecessors[a]]
        ready = max([self.now, *(start + own.duration for own, start in before)])

        def fits(start):
            times = [t for t in {start, *(s for _, s in spans)} if 0 <= t - start < mode.duration]
            return all(
                sum(m.demands[k] for m, s in spans if s <= t < s + m.duration) + mode.demands[k]
                <= q
                for t in times
                for k, q in self.instance.capacities.items()
            )

        return next(t for t in sorted({ready, *self.finishes()}) if t >= ready and fits(t))

    def rooms(self):
        """Return each limit less what is consumed, and less the least that the others need."""
        return {
            k: limit
            - sum(
                self.placed[a][0].demands[k] if a in self.placed else min(m.demands[k] for m in own)
                for a, own in enumerate(self.modes)
            )
            for k, limit in self.instance.budgets.items()
        }

    def leaves_enough(self, a, slot):
        """The field's usual check, which is exact for one non-renewable resource."""
        own = self.modes[a]
        return all(
            own[slot].demands[k] - min(mode.demands[k] for mode in own) <= room
            for k, room in self.rooms().items()
        )

    def spare(self):
        limits = self.instance.budgets
        return min((room / max(limits[k], 1) for k, room in self.rooms().items()), default=1)

    def worst_start(self, a, slot, choices):
        """Return the latest start that any one other activity's choice leaves to this one."""
        starts = [self.now]
        for other, other_slot in choices:
            if other != a:
                self.place(other, other_slot)
                starts.append(self.start(a, slot))
                del self.placed[other]
        return max(starts)

    def place(self, a, slot):
        self.placed[a] = self.modes[a][slot], self.start(a, slot)

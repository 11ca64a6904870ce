"""Seeded results that must never change. They are stored in inputs/released.txt.

To pin a new solver, list it in SOLVERS and run `python tests/released.py NAME`. That appends the
lines of the entries that begin with NAME and have none yet, and it never changes a stored line.
An entry of a released solver must be pinned with that release's package on the path.
"""

import itertools
import json
import random
import sys
import zlib
from pathlib import Path

import numpy as np

from mrcpsp_bench import (
    Activity,
    Budget,
    Decoder,
    InputError,
    Instance,
    Mode,
    Resource,
    ScheduleBuilder,
    generate_instance,
    read_instance,
    solve,
)

ROOT = Path(__file__).parent.parent
STORED = ROOT / "tests" / "inputs" / "released.txt"

# Each solver's text, which has no spaces, with the schedule budgets at which it is pinned.
ALL_BUDGETS = (1, 47, 1500)
ONE_BUDGET = (300,)
SOLVERS = {
    "hybrid": ALL_BUDGETS,
    "ga": ALL_BUDGETS,
    "ga,elite=top,p1=3,p2=5,p3=4,p4=2": ALL_BUDGETS,
    "stocom": ALL_BUDGETS,
    "stocom,stocom_variant=2,alpha=1.5": ALL_BUDGETS,
    "stocom,stocom_scheme=parallel": ALL_BUDGETS,
    "min-lf": ALL_BUDGETS,
    "random": ALL_BUDGETS,
    "portfolio": ALL_BUDGETS,
    "portfolio,workers=2": ALL_BUDGETS,
    "rule": (1, 47),
    "rule,scheme=parallel": ONE_BUDGET,
    "rule,priority=lft,mode=duration": ONE_BUDGET,
    "rule,priority=lst,mode=finish+price": ONE_BUDGET,
    "rule,priority=learned,mode=work,scheme=parallel": ONE_BUDGET,
    "rule,priority=start+slack*progress,mode=cost/spare+sqrt(impact)": ONE_BUDGET,
    "rule,improve=true": ONE_BUDGET,
    "rule,priority=wcs,scheme=parallel": ONE_BUDGET,
    "rule,priority=grd": ONE_BUDGET,
    "sampling": ALL_BUDGETS,
    "sampling,priority=learned,scale=100": ONE_BUDGET,
    "sampling,scheme=serial,alpha=0": ONE_BUDGET,
    "sampling,priority=grpw,scheme=parallel,alpha=2.5": ONE_BUDGET,
    "sampling,priority=ls-work/2,mode=finish+price": ONE_BUDGET,
    "hartmann-1998": ALL_BUDGETS,
    "hartmann-1998,population=10,mutation=0.2": ONE_BUDGET,
    "hartmann-2001": ALL_BUDGETS,
    "hartmann-2001,population=10,mutation=0.2,mode_mutation=0.1": ONE_BUDGET,
    "lova-2009": ALL_BUDGETS,
    "lova-2009,population=10,crossover=0.6,mutation=0.2,mode_mutation=0.1": ONE_BUDGET,
    "lova-2009,replacement=0.2,massive_mutation=redraw": ONE_BUDGET,
    "van-peteghem-2010": ALL_BUDGETS,
    "van-peteghem-2010,population=10,mutation=0.2,mode_mutation=0.1,improvement=0.7": ONE_BUDGET,
    "niche": ALL_BUDGETS,
}
# These need a time budget, so only what they find when they finish is the same on every machine.
EXACT_SOLVERS = ["prove", "cp-sat"]
DECODERS = {
    f"decoder,{scheme},{direction},improve={improve}": {
        "scheme": scheme,
        "direction": direction,
        "improve": improve,
    }
    for scheme, direction, improve in itertools.product(
        ("serial", "parallel"), ("forward", "backward"), (False, True)
    )
}
BUILDERS = {f"builder,{scheme}": scheme for scheme in ("serial", "parallel")}
FEATURES = """
    es ef ls lf slack successors predecessors rank_weight tail
    duration work min_demand mean_demand max_demand cost price planned impact
    activities critical_path work_bound start finish progress spare
""".split()  # noqa: SIM905
# The named rules, and a formula for each operator and function.
FORMULAS = """
    lft lst mts grpw spt learned
    es+work es-work es*work work/es (3-es)//work (3-es)%work work**cost pow(3-es,work) -work
    es<ls es<=3 es==ls es>3 es>=3 es!=ls (es)and(work) (es)or(work) not(es) (es)if(slack)else(work)
    min(es,work) max(es,work) abs(3-es) floor(work-es) ceil(work-es)
    sqrt(es-3) log(es-3) exp(work-es) exp(1000*es)
    add(es,work) sub(es,work) mul(es,work) div(work,es) neg(es) protectedDiv(work,es)
    lt(es,3) gt(es,3) eq(es,ls) and_(es,work) or_(es,work) not_(es) if_then_else(slack,es,work)
""".split()  # noqa: SIM905


def with_budgets(size, tightness, longest=10):
    """Two budgets, from the least that the modes can cost (0) to the most (1)."""
    rng = random.Random(size)

    def draw(most):
        return int(rng.random() * (most + 1))

    activities = [
        Activity(
            at,
            tuple(Mode(m, draw(longest), tuple(draw(9) for _ in range(4))) for m in (1, 2, 3)),
            tuple(later for later in range(at + 1, size + 1) if rng.random() < 3 / size),
        )
        for at in range(1, size + 1)
    ]
    resources = [Resource("R1", capacity=14), Resource("R2", capacity=8)]
    for k in (2, 3):
        least, most = (
            sum(f(m.demands[k] for m in a.modes) for a in activities) for f in (min, max)
        )
        resources.append(Resource(f"N{k}", budget=int(least + tightness * (most - least))))
    return Instance(tuple(activities), tuple(resources))


def projects():
    for name in ("paper-example.mm", "house.json"):
        yield name, read_instance(ROOT / "instances" / name)
    for n, c in ((20, 3.5), (50, 4.0), (140, 1.5)):
        yield f"n{n}", generate_instance(n, c, seed=n, trial=2)
    yield "long", generate_instance(30, 1.5, duration_max=300)
    yield "longer", generate_instance(30, 1.5, duration_max=10**6, resources=7)
    for size, tightness in ((12, 0.5), (25, 0.05), (30, 0.2), (60, 0.3), (70, 0.6)):
        yield f"budgets{size}", with_budgets(size, tightness)
    yield "budgets-long", with_budgets(20, 0.4, 500)
    yield "single-mode", single_mode(45)


def single_mode(size):
    """`portfolio` and `hybrid` take another path where there is no choice of modes."""
    whole = with_budgets(size, 1.0)
    activities = [
        Activity(a.id, (Mode(1, a.modes[0].duration, a.modes[0].demands),), a.successors)
        for a in whole.activities
    ]
    return Instance(tuple(activities), tuple(Resource(f"R{k}", capacity=16) for k in range(4)))


def digest(value):
    return f"{zlib.crc32(repr(value).encode()):08x}"


def describe(result):
    """All of a result but its times."""
    steps = [(step.schedules, step.makespan) for step in result.trace]
    placements = [tuple(p) for p in result.schedule.activities] if result.schedule else []
    figures = f"{result.status} {result.makespan} {result.lower_bound} {result.schedules}"
    return f"{figures} {digest((placements, steps))}"


def solver_lines(solver, most_activities=None, most_schedules=None):
    for seed, (name, instance) in enumerate(projects()):
        if most_activities and len(instance.activities) > most_activities:
            continue
        for budget in SOLVERS[solver]:
            if most_schedules and budget > most_schedules:
                continue
            result = solve(instance, solver, schedules=budget, seed=seed)
            yield f"{solver} {name} {budget} {describe(result)}"


def small_projects():
    names = "paper-example.mm", "house.json", "budgets12"
    return [(name, instance) for name, instance in projects() if name in names]


def exact_lines(solver):
    for name, instance in small_projects():
        result = solve(instance, solver, seconds=60)
        yield f"{solver} {name} {result.status} {result.makespan} {result.lower_bound}"


def proof_lines(name):
    """The proof that no schedule is shorter than the optimum. Its search reads no clock."""
    from mrcpsp_bench.solvers.prove.refutation import refute
    from mrcpsp_bench.solvers.prove.relaxation import pack_by_duration

    for project, instance in small_projects():
        optimum = solve(instance, "prove", seconds=60).makespan
        proof = refute(pack_by_duration(instance), optimum - 1, most_steps=10**6).proof
        yield f"{name} {project} {proof['deadline']} {digest(json.dumps(proof))}"


def decoder_lines(name, chosen=None):
    """A batch of rows, then one row alone, then a batch within which the budget ends."""
    options = DECODERS[name]
    for seed, (project, instance) in enumerate(projects()):
        if chosen and project not in chosen:
            continue
        rng = random.Random(seed)
        size = len(instance.activities)
        decoder = Decoder(instance, Budget(70 if options["improve"] else 30))
        orders = [sorted(range(size), key=lambda _: rng.random()) for _ in range(20)]
        modes = [[ids[int(rng.random() * len(ids))] for ids in decoder.modes] for _ in orders]
        answers = [
            [column.tolist() for column in decoder.decode_many(orders, modes, **options)],
            tuple(decoder.decode(orders[0], modes[1], **options)),
            [column.tolist() for column in decoder.decode_many(orders[::-1], modes, **options)],
        ]
        yield f"{name} {project} {digest(answers)} {describe(decoder.result())}"


def has_schedule(instance):
    try:
        ScheduleBuilder([instance])
    except InputError:
        return False
    return True


def builder_lines(name):
    """Each formula's values at the start and after random steps, and then the rest by a rule."""
    instances = [instance for _, instance in projects() if has_schedule(instance)]
    builder = ScheduleBuilder(instances, BUILDERS[name])
    formulas = FEATURES + FORMULAS
    at_start = builder.features(formulas)
    rng = random.Random(0)
    choices = []
    for _ in range(9):
        allowed = [np.argwhere(row).tolist() or [[0, 0]] for row in builder.allowed]
        chosen = [pairs[int(rng.random() * len(pairs))] for pairs in allowed]
        builder.place(*zip(*chosen, strict=True))
        choices.append(allowed)
    yield f"{name} allowed {digest(choices)}"

    later = builder.features(formulas)
    for at, formula in enumerate(formulas):
        values = [(table[..., at] + 0.0).tolist() for table in (at_start, later)]  # -0.0 is 0.0.
        yield f"{name} {formula} {digest(values)}"

    for rule in ((), ("mts", "finish"), ("spt", "duration")):
        twin = builder.copy()
        makespans = twin.finish(*rule).tolist()
        placements = [[tuple(p) for p in schedule.activities] for schedule in twin.schedules()]
        yield f"{name} finish({','.join(rule)}) {sum(makespans)} {digest(placements)}"


# The first word of a stored line, with the function that computes all lines that begin with it.
PINS = {
    **dict.fromkeys(SOLVERS, solver_lines),
    **dict.fromkeys(EXACT_SOLVERS, exact_lines),
    "prove,proofs": proof_lines,
    **dict.fromkeys(DECODERS, decoder_lines),
    **dict.fromkeys(BUILDERS, builder_lines),
}


def computed(name):
    return list(PINS[name](name))


def stored(name):
    return [line for line in STORED.read_text().splitlines() if line.split()[0] == name]


if __name__ == "__main__":
    for name in PINS:
        if name.startswith(tuple(sys.argv[1:])) and not stored(name):
            lines = computed(name)
            with STORED.open("a", newline="\n") as file:
                print(*lines, sep="\n", file=file)
            print(f"Pinned {len(lines)} results of {name}.")

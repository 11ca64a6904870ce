"""Seeded results that must never change, computed through the public API alone.

With release 63f837c on the path, `python tests/released.py` prints inputs/released.txt. Release
941ae29 gives the same lines for the solvers that it has.
"""

import itertools
import random
import zlib
from pathlib import Path

from mrcpsp_bench import (
    Activity,
    Budget,
    Decoder,
    Instance,
    Mode,
    Resource,
    generate_instance,
    read_instance,
    solve,
)

ROOT = Path(__file__).parent.parent
SOLVERS = [
    "hybrid",
    "ga",
    "ga,elite=top,p1=3,p2=5,p3=4,p4=2",
    "stocom",
    "stocom,stocom_variant=2,alpha=1.5",
    "stocom,stocom_scheme=parallel",
    "min-lf",
    "random",
    "portfolio",
    "portfolio,workers=2",
]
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
BUDGETS = [1, 47, 1500]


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


def describe(result):
    """All of a result but its times."""
    steps = [(step.schedules, step.makespan) for step in result.trace]
    placements = [tuple(p) for p in result.schedule.activities] if result.schedule else []
    digest = zlib.crc32(repr((placements, steps)).encode())
    return f"{result.status} {result.makespan} {result.lower_bound} {result.schedules} {digest:08x}"


def lines(solver):
    for seed, (name, instance) in enumerate(projects()):
        for budget in BUDGETS:
            result = solve(instance, solver, schedules=budget, seed=seed)
            yield f"{solver} {name} {budget} {describe(result)}"


def decoder_lines(name):
    """A batch of rows, then one row alone, then a batch within which the budget ends."""
    for seed, (project, instance) in enumerate(projects()):
        rng, size, options = random.Random(seed), len(instance.activities), DECODERS[name]
        decoder = Decoder(instance, Budget(70 if options["improve"] else 30))
        orders = [sorted(range(size), key=lambda _: rng.random()) for _ in range(20)]
        modes = [[ids[int(rng.random() * len(ids))] for ids in decoder.modes] for _ in orders]
        answers = [
            [column.tolist() for column in decoder.decode_many(orders, modes, **options)],
            tuple(decoder.decode(orders[0], modes[1], **options)),
            [column.tolist() for column in decoder.decode_many(orders[::-1], modes, **options)],
        ]
        digest = zlib.crc32(repr(answers).encode())
        yield f"{name} {project} {digest:08x} {describe(decoder.result())}"


if __name__ == "__main__":
    for solver in SOLVERS:
        print(*lines(solver), sep="\n")
    for name in DECODERS:
        print(*decoder_lines(name), sep="\n")

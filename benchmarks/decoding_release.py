"""Schedules per CPU second against the release, through the public API that both have."""

import os
import sys
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from baselines import printed_rate, release
from measure import Figure, race_on_one_core, skipped

from mrcpsp_bench import (
    Budget,
    BudgetSpent,
    Decoder,
    Instance,
    ScheduleBuilder,
    generate_instance,
    solve,
)

_ROUNDS = 5
_SCHEDULES = 10_000
_SOLVERS = ("random", "stocom", "ga", "hybrid", "portfolio")


def _decoding(instance: Instance, one_by_one: bool) -> tuple[int, float]:
    """Return the number of random permutations that a decoder built, and the seconds."""
    rng = np.random.default_rng(1)
    orders = rng.random((_SCHEDULES // 10 if one_by_one else _SCHEDULES, 50)).argsort()
    modes = rng.integers(1, 3, orders.shape)
    decoder = Decoder(instance, Budget(10**9))
    decoder.decode(orders[0], modes[0])  # This loads the kernel.
    began = time.thread_time()
    if one_by_one:
        for order, mode in zip(orders, modes, strict=True):
            decoder.decode(order, mode)
    else:
        decoder.decode_many(orders, modes)
    return len(orders), time.thread_time() - began


def _decoding_in_a_run(instance: Instance) -> tuple[int, float]:
    """Decode one by one inside a solver, where each call is also charged to the run."""
    measured = []

    def solver(instance: Instance, budget: Budget, seed: int) -> None:
        measured.append(_decoding(instance, one_by_one=True))
        raise BudgetSpent

    solve(instance, solver, schedules=_SCHEDULES)
    return measured[-1]


def _building(instance: Instance, step_by_step: bool) -> tuple[int, float]:
    """Return the number of schedules that a builder of 50 rows built, and the seconds."""
    builder = ScheduleBuilder([instance] * 50)
    for turn in range(11):
        if turn == 1:  # The first turn loads the kernels.
            began = time.thread_time()
        builder.reset()
        while step_by_step and not builder.done:
            scores = np.where(builder.allowed, builder.features(["ls"])[..., 0], np.inf)
            builder.place(*np.unravel_index(scores.reshape(50, -1).argmin(1), scores.shape[1:]))
        if not step_by_step:
            builder.finish(priority="ls - work", mode="finish")
    return 10 * 50, time.thread_time() - began


def _solving(instance: Instance, solver: str) -> tuple[int, float]:
    result = solve(instance, solver, schedules=_SCHEDULES)
    return result.schedules, result.seconds


_METHODS = {
    "Decoder.decode_many": partial(_decoding, one_by_one=False),
    "Decoder.decode": partial(_decoding, one_by_one=True),
    "Decoder.decode in a solver": _decoding_in_a_run,
    "ScheduleBuilder.finish": partial(_building, step_by_step=False),
    "ScheduleBuilder.place": partial(_building, step_by_step=True),
    **{solver: partial(_solving, solver=solver) for solver in _SOLVERS},
}


def _rate(method: str) -> float:
    """Return a method's schedules per second on ten instances with N=50."""
    runs = [_METHODS[method](generate_instance(50, 4, network=at)) for at in range(1, 11)]
    schedules, seconds = map(sum, zip(*runs, strict=True))
    return schedules / seconds


def figures() -> Iterator[Figure]:
    with release() as old:
        for method in _METHODS:
            name = f"{method} at N=50, against the release"
            if old is None:
                yield skipped(name, "it needs git and a clone")
                continue
            command = (sys.executable, __file__, method)
            # Python does not look in the script's folder where it is to find the release.
            path = {"PYTHONPATH": os.pathsep.join([old["PYTHONPATH"], os.path.dirname(__file__)])}
            sides = [partial(printed_rate, *command, env=env) for env in (None, old | path)]
            for side in sides:  # So that both have compiled.
                side()
            ours, theirs, ratio = race_on_one_core(*sides, _ROUNDS)
            yield Figure(name, f"{ours:,.0f}/s", f"release: {theirs:,.0f}/s", f"{ratio:.2f}")


if __name__ == "__main__":
    print(_rate(sys.argv[1]))

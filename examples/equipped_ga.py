"""A textbook GA with the baselines' tools. Try it with: --solver examples/equipped_ga.py:solve

Each tool has a key that turns it off, as in --solver examples/equipped_ga.py:solve,justify=0.
"""

import numpy as np

from mrcpsp_bench import Budget, Decoder, Instance, Result

SIZE = 80


def solve(
    instance: Instance,
    budget: Budget,
    seed: int,
    efficient: bool = True,
    latest: bool = True,
    repair: bool = True,
    justify: bool = True,
) -> Result:
    rng = np.random.default_rng(seed)
    decoder = Decoder(instance, budget, seed=seed)
    n = len(instance.activities)
    choices = decoder.efficient_modes if efficient else decoder.modes

    def random_modes():
        return np.column_stack([rng.choice(ids, SIZE) for ids in choices])

    def evaluate(keys, modes, direction):
        """Return each individual's times as its new keys, its modes and its cost."""
        orders = np.argsort(keys if direction == "forward" else -keys, axis=1, kind="stable")
        if repair:
            modes = decoder.repair(modes)
        if justify:
            built = decoder.justify(orders, modes, direction=direction, change_modes=0.3)
            modes = built.modes
        else:
            built = decoder.decode_many(orders, modes, direction=direction)
        middles = (built.starts + built.finishes) / (2 * built.makespans[:, None] + 1)
        cost = built.makespans + decoder.arrays.durations.mean() * built.excess
        return middles, modes[: len(cost)], cost  # The search budget may end in the batch.

    keys = rng.random((SIZE, n))
    if latest:
        keys = keys / 2 + decoder.latest_finishes / (decoder.latest_finishes.max() + 1)
    keys, modes, cost = evaluate(keys, random_modes(), "forward")
    while not decoder.spent and decoder.result().makespan != decoder.lower_bound:
        mother, father = rng.integers(len(cost), size=(2, SIZE))
        from_father = keys[mother] > rng.random((SIZE, 1))
        new_keys = np.where(from_father, keys[father], keys[mother])
        new_keys += rng.normal(0, 0.3, (SIZE, n)) * (rng.random((SIZE, n)) < 1.5 / n)
        new_modes = np.where(from_father, modes[father], modes[mother])
        new_modes = np.where(rng.random((SIZE, n)) < 1.5 / n, random_modes(), new_modes)
        children = evaluate(new_keys, new_modes, rng.choice(["forward", "backward"]))
        keys, modes, cost = map(np.concatenate, zip(children, (keys, modes, cost), strict=True))
        best = np.argsort(cost, kind="stable")[:SIZE]
        keys, modes, cost = keys[best], modes[best], cost[best]
    return decoder.result()

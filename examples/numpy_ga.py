"""A genetic algorithm on whole populations. Try it with: --solver examples/numpy_ga.py:solve"""

import numpy as np

from mrcpsp_bench import Budget, Decoder, Instance, Result


def solve(instance: Instance, budget: Budget, seed: int, size: int = 50) -> Result:
    # This generator takes all 48 bits of the seed. np.random.seed would need seed % 2**31.
    rng, decoder = np.random.default_rng(seed), Decoder(instance, budget)
    arrays, n = decoder.arrays, len(instance.activities)

    def evaluate(keys, slots, direction):
        """An individual has a key and a mode for each activity. Its keys become its times."""
        orders = np.argsort(keys if direction == "forward" else -keys, axis=1, kind="stable")
        modes = arrays.mode_ids[np.arange(n), slots]
        decoded = decoder.decode_many(orders, modes, direction=direction)
        middles = (decoded.starts + decoded.finishes) / (2 * decoded.makespans[:, None] + 1)
        cost = decoded.makespans + arrays.durations.mean() * decoded.excess
        return middles, slots[: len(cost)], cost  # The search budget may end in the batch.

    slots = rng.integers(arrays.mode_counts, size=(size, n))
    keys, slots, cost = evaluate(rng.random((size, n)), slots, "forward")
    while not decoder.spent:
        # The population is sorted, so the lesser of two draws wins a tournament.
        mother, father = rng.integers(len(cost), size=(2, 2, size)).min(axis=0)
        cuts = np.sort(rng.random((2, size, 1)), axis=0)
        from_father = (cuts[0] < keys[mother]) & (keys[mother] < cuts[1])
        new_keys = np.where(from_father, keys[father], keys[mother])
        new_slots = np.where(from_father, slots[father], slots[mother])
        new_keys += rng.normal(0, 0.3, (size, n)) * (rng.random((size, n)) < 1.5 / n)
        mutants = rng.random((size, n)) < 1.5 / n
        new_slots[mutants] = rng.integers(arrays.mode_counts, size=(size, n))[mutants]
        children = evaluate(new_keys, new_slots, rng.choice(["forward", "backward"]))
        keys, slots, cost = map(np.concatenate, zip(children, (keys, slots, cost), strict=True))
        # The best survive, but only one for each choice of modes.
        ranked = np.argsort(cost, kind="stable")
        _, firsts = np.unique(slots[ranked] @ rng.integers(2**40, size=n), return_index=True)
        kept = ranked[np.sort(firsts)[:size]]
        keys, slots, cost = keys[kept], slots[kept], cost[kept]
    return decoder.result()

"""A hill climber. Try it with: --solver examples/climb.py:solve"""

import random

from mrcpsp_bench import Budget, Decoder, Instance, Result


def solve(instance: Instance, budget: Budget, seed: int, change_mode: float = 0.5) -> Result:
    rng = random.Random(seed)  # For a library that takes fewer than 48 bits, use seed % 2**31.
    decoder = Decoder(instance, budget)
    order = list(instance.order)
    modes = [rng.choice(choices) for choices in decoder.modes]
    current = decoder.decode(order, modes)
    while not decoder.spent:
        new_order, new_modes = order.copy(), modes.copy()
        at = rng.randrange(len(order))
        if rng.random() < change_mode:
            new_modes[at] = rng.choice(decoder.modes[at])
        else:
            new_order.insert(rng.randrange(len(order)), new_order.pop(at))
        new = decoder.decode(new_order, new_modes)
        if (new.excess, new.makespan) <= (current.excess, current.makespan):
            order, modes, current = new_order, new_modes, new
    return decoder.result()

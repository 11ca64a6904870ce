"""Whether the faster of the two resource profiles is chosen."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from decoding import decoding_rate
from measure import Figure, race

from mrcpsp_bench import generate_instance
from mrcpsp_bench.kernels.profile.resource_profile import new_profile
from mrcpsp_bench.kernels.project import pack

_ROUNDS = 5


def figures() -> Iterator[Figure]:
    for longest in (10, 256, 257):
        drawn = generate_instance(3000, 1.5, duration_min=1, duration_max=longest)
        wide = replace(drawn, activities=[a._replace(successors=()) for a in drawn.activities])
        steps = not new_profile(pack(wide).project).packed.planes
        sides = [partial(decoding_rate, [wide], 10, general) for general in (None, not steps)]
        chosen, other, ratio = race(*sides, _ROUNDS)
        forms = ("steps", "packed") if steps else ("packed", "steps")
        yield Figure(
            f"Decoding 3,000 activities without arcs, durations to {longest}",
            f"{forms[0]}: {chosen:,.0f}/s",
            f"{forms[1]}: {other:,.0f}/s",
            f"{ratio:.1f}",
        )

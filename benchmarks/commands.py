"""Whole commands with everything compiled, from the start of the process to its end."""

import sys
from collections.abc import Iterator, Sequence
from statistics import median

from baselines import c_baseline, release
from measure import BENCH, HERE, Figure, cost_of, race, race_on_one_core, skipped

_ROUNDS = 9
_SIX_CELLS = (*BENCH, "run", "--jobs", 1)


def _beside(name: str, arguments: Sequence[object], modules: str) -> Figure:
    """Time a command against a Python that only imports the libraries that the command needs."""
    ours, bare = (*BENCH, *arguments), (sys.executable, "-c", f"import {modules}")
    cost_of(*ours)
    one, floor, ratio = race(lambda: cost_of(*ours).cpu, lambda: cost_of(*bare).cpu, _ROUNDS)
    return Figure(name, f"{one:.2f} s", f"import {modules}: {floor:.2f} s", f"{ratio:.1f}")


def figures() -> Iterator[Figure]:
    name = "The six cells, one core"
    cost_of(*_SIX_CELLS)
    with c_baseline() as rate:
        if rate is None:
            yield skipped(name, "no C compiler")
        else:
            rounds = [(cost_of(*_SIX_CELLS).cpu, rate(50)) for _ in range(_ROUNDS)]
            seconds, rates = map(median, zip(*rounds, strict=True))
            decodes = round(median(one * other for one, other in rounds), -3)
            baseline = f"C at N=50: {rates:,.0f}/s"
            yield Figure(name, f"{seconds:.2f} s", baseline, f"{decodes:,.0f} decodes")
    with release() as old:
        if old is None:
            yield skipped(f"{name}, against the release", "it needs git and a clone")
        else:
            cost_of(*_SIX_CELLS, env=old)
            ours, theirs, ratio = race_on_one_core(
                lambda: cost_of(*_SIX_CELLS).cpu, lambda: cost_of(*_SIX_CELLS, env=old).cpu, _ROUNDS
            )
            baseline = f"release: {theirs:.2f} s"
            yield Figure(f"{name}, against the release", f"{ours:.2f} s", baseline, f"{ratio:.2f}")
    yield _beside("--help", ["--help"], "click")
    house = HERE.parent / "instances" / "house.json"
    yield _beside("solve on house.json", ["solve", house], "click, numpy")

"""The time and memory of `generate`, beside those of the paper's generator at the same size."""

import tempfile
from collections.abc import Iterator

from measure import BENCH, Cost, Figure, cost_of

# Each figure's options, and those of the paper's instances with as many activities and arcs.
_CASES = {
    "A twin of j120.sm": (
        "--like j120.sm",
        "--n 120 --c 1.8 --networks 600 --modes-min 1 --modes-max 1",
    ),
    "One instance of 2,000 activities by OS": ("--n 2000 --os 0.25", "--n 2000 --c 90"),
}


def _cost(options: str) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return cost_of(*BENCH, "generate", *options.split(), "--out", folder)


def _text(cost: Cost) -> str:
    return f"{cost.wall:.1f} s, {cost.cpu:.1f} s of CPU, {cost.megabytes:.0f} MB"


def figures() -> Iterator[Figure]:
    for name, options in _CASES.items():
        ours, paper = map(_cost, options)
        yield Figure(name, _text(ours), f"with --c: {_text(paper)}", f"{ours.cpu / paper.cpu:.1f}")

"""What a schedule costs `niche`, against the sketch of its method in C++ in the same run.

The sketch is niche.cpp in ../shared/baseline. It needs a C++ compiler and a processor with AVX2.
"""

import json
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import DATA, Figure, skipped

SKETCH = DATA.parent / "baseline" / "niche.cpp"
# Each set with the number of its instances that are run.
SETS = {"j120.sm.zip": 20, "RG300.tar.gz": 8}
BUDGETS = (5000, 50_000)


def figures() -> Iterator[Figure]:
    """Yield the CPU time per schedule, with each run's set-up included on both sides."""
    from mrcpsp_bench import read_set

    if not (shutil.which("c++") and SKETCH.exists()):
        yield skipped("A schedule of niche", f"it needs c++ and {SKETCH.name}")
        return
    with tempfile.TemporaryDirectory() as folder:
        sketch = Path(folder, "sketch")
        subprocess.check_call(["c++", "-O3", "-march=native", "-o", sketch, SKETCH])
        for name, count in SETS.items():
            items = read_set(DATA / "archives" / name)
            instances = [item.instance for item in items[:: len(items) // count]]
            for schedules in BUDGETS:
                ours, theirs = _microseconds(instances, schedules, sketch)
                yield Figure(
                    f"A schedule of niche on {name.split('.')[0]}, in runs of {schedules:,}",
                    f"{ours:.1f} µs",
                    f"the sketch: {theirs:.1f} µs",
                    f"{ours / theirs:.2f}",
                )


def _microseconds(instances: list, schedules: int, sketch: Path) -> tuple[float, float]:
    """Return both sides' time per schedule. They take turns, so that a slow spell hits both."""
    import resource

    from mrcpsp_bench import solve
    from mrcpsp_bench.formats.instances.psplib_writer import format_patterson

    def children_seconds() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    file = sketch.with_name("instance.rcp")
    our_seconds = their_seconds = 0.0
    our_count = their_count = 0
    for instance in instances:
        result = solve(instance, "niche", schedules=schedules)
        our_seconds += result.seconds
        our_count += result.schedules

        file.write_text(format_patterson(instance, add_dummies=False), "utf-8")
        began = children_seconds()
        printed = subprocess.check_output([sketch, file, "1", str(schedules)])
        their_seconds += children_seconds() - began
        their_count += json.loads(printed.splitlines()[-1])["schedules"]
    return 1e6 * our_seconds / our_count, 1e6 * their_seconds / their_count

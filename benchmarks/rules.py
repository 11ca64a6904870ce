"""The speed and the memory of ScheduleBuilder, and the cost of a schedule of `sampling`."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measure import DATA, Figure, cost_of, instance_files, race, set_folder, skipped

from mrcpsp_bench import Budget, Decoder, Instance, ScheduleBuilder, read_instance, read_set
from mrcpsp_bench.solvers import random_sampling
from mrcpsp_bench.solvers.rules import sampling

_ROUNDS = 7
_STATIC = (
    "ls - work / 2 + max(slack, 3) * cost - successors / (rank_weight + 1)",
    "duration + price * 1.5 - min(work, lf - es) / 4",
)  # Fifteen operators, and a priority that depends on the mode.
_WITH_STARTS = ("ls + start + (finish - start) / 2", "finish + price")
_BUILD = """
import sys, time, mrcpsp_bench as bench
instances = [item.instance for item in bench.read_set(sys.argv[1])][:: int(sys.argv[2])]
bench.ScheduleBuilder(instances[:1])
began = time.process_time()
builder = bench.ScheduleBuilder(instances)
builder.features(["ls", "finish"]), builder.allowed, builder.finish("ls + start", "finish + price")
print(len(instances), time.process_time() - began, file=open(sys.argv[3], "w"))
"""


def _decoder_rate(batches: Sequence[tuple[Decoder, np.ndarray, np.ndarray]]) -> float:
    began = time.thread_time()
    built = sum(len(decoder.decode_many(*rows).makespans) for decoder, *rows in batches)
    return built / (time.thread_time() - began)


def _random_rows(instance: Instance) -> tuple[Decoder, np.ndarray, np.ndarray]:
    """Return a decoder with 1,000 random permutations and choices of modes."""
    decoder = Decoder(instance, Budget(10**9))
    rng = np.random.default_rng(1)
    arrays = decoder.arrays
    shape = (1000, len(instance.activities))
    modes = arrays.mode_ids[np.arange(shape[1]), rng.integers(arrays.mode_counts, size=shape)]
    return decoder, rng.random(shape).argsort(), modes


def _builder_rate(builder: ScheduleBuilder, build: Callable[[int], object], times: int) -> float:
    began = time.thread_time()
    for turn in range(times):
        builder.reset()
        build(turn)
    return times * len(builder.makespans) / (time.thread_time() - began)


def _finish(builder: ScheduleBuilder, priority: str, mode: str, turn: int) -> None:
    """Finish by a text that no cache has seen, so that parsing is timed too."""
    builder.finish(priority + " " * (time.perf_counter_ns() % 500), mode + " " * turn)


def _take_steps(builder: ScheduleBuilder, _: int) -> None:
    while not builder.done:
        x = builder.features(["ls", "finish"])
        score = np.where(builder.allowed, x[..., 0] + x[..., 1], np.inf)
        builder.place(*np.unravel_index(score.reshape(len(score), -1).argmin(1), score.shape[1:]))


def _solver_seconds(solve: Callable[..., object], instances: Sequence[Instance]) -> float:
    began = time.thread_time()
    for seed, instance in enumerate(instances):
        solve(instance, Budget(5000), seed)
    return (time.thread_time() - began) / len(instances)


def _speed() -> Iterator[Figure]:
    if not set_folder("mmlib50"):
        yield skipped("ScheduleBuilder on mmlib50", "it needs that set")
        return
    instances = list(map(read_instance, instance_files("mmlib50")))
    decoding = partial(_decoder_rate, list(map(_random_rows, instances[::20])))
    whole = ScheduleBuilder(instances)
    part = ScheduleBuilder(instances[::2][:256])
    for name, builder, build, times in (
        ("Two formulas of 15 operators", whole, partial(_finish, whole, *_STATIC), 20),
        ("Formulas with start and finish", whole, partial(_finish, whole, *_WITH_STARTS), 5),
        ("Steps in a batch of 256", part, partial(_take_steps, part), 3),
    ):
        ours, theirs, ratio = race(partial(_builder_rate, builder, build, times), decoding, _ROUNDS)
        baseline = f"decode_many: {theirs:,.0f}/s"
        yield Figure(f"{name}, mmlib50", f"{ours:,.0f}/s", baseline, f"1/{1 / ratio:.1f}")


def _source(name: str, archive: str) -> Path | None:
    path = DATA / "archives" / archive
    return set_folder(name) or (path if path.is_file() else None)


def _sampling() -> Iterator[Figure]:
    for name in ("j30.sm", "j60.sm", "j120.sm", "mmlib50"):
        figure = f"sampling on {name}, 5,000 schedules"
        source = _source(name, f"{name}.zip")
        if not source:
            yield skipped(figure, "it needs that set")
            continue
        instances = [item.instance for item in read_set(source)][::30]
        sides = [partial(_solver_seconds, s.solve, instances) for s in (sampling, random_sampling)]
        ours, theirs, ratio = race(*sides, 5)
        yield Figure(
            figure, f"{ours * 1e3:.1f} ms", f"random: {theirs * 1e3:.1f} ms", f"{ratio:.2f}"
        )


def _memory() -> Iterator[Figure]:
    source = _source("mmlib+", "MMLIB+.zip")
    if not source:
        yield skipped("A batch of MMLIB+", "it needs that set")
        return
    with TemporaryDirectory() as folder:
        for stride in (4, 1):
            file = Path(folder, "figures")
            cost = cost_of(sys.executable, "-c", _BUILD, source, stride, file)
            count, seconds = map(float, file.read_text(encoding="utf-8").split())
            each = f"{seconds / count * 1e3:.1f} ms an instance"
            name = f"A batch of {count:,.0f} instances of MMLIB+, made and finished"
            yield Figure(name, f"{cost.megabytes:,.0f} MB, {each}", "", "")


def figures() -> Iterator[Figure]:
    yield from _memory()  # First, since a child's peak memory starts from its parent's.
    yield from _speed()
    yield from _sampling()

"""Schedules decoded per second, against plain C and against discrete-optimization."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from baselines import c_baseline, printed_rate
from measure import HERE, Figure, instance_files, race, set_folder, skipped

from mrcpsp_bench import Instance, generate_instance, read_instance
from mrcpsp_bench.jit.marks import Array, Caller, lean_kernel
from mrcpsp_bench.kernels.generation import schemes
from mrcpsp_bench.kernels.profile.resource_profile import new_profile
from mrcpsp_bench.kernels.project import modes_of, pack
from mrcpsp_bench.kernels.rng import below
from mrcpsp_bench.kernels.search.context import Context, new_context

_LISTS = 2000  # As in serial_sgs.c.
_ROUNDS = 7


@lean_kernel
def _draw_lists(context: Context, work: schemes.Construction, orders: Array, modes: Array) -> None:
    for row in range(len(orders)):
        count = schemes.begin(context.project, context.profile, work)
        for position in range(context.project.size):
            slot = below(context.rng, count)
            activity = orders[row, position] = work.eligible[slot]
            first, end = modes_of(context.project, activity)
            modes[row, activity] = first + below(context.rng, end - first)
            count = schemes.release(context.project, work, slot, count)


@lean_kernel
def _decode_all(context: Context, orders: Array, modes: Array, finish: Array) -> int:
    total = 0
    for row in range(len(orders)):
        total += schemes.decode(context.project, context.profile, orders[row], modes[row], finish)
    return total


def decoding_rate(
    instances: Sequence[Instance], lists: int = _LISTS, general: bool | None = None
) -> float:
    """Random sequences and modes, of which only the decoding is timed."""
    seconds = 0.0
    for seed, instance in enumerate(instances):
        project = pack(instance).project
        context = new_context(project, seed, 0)._replace(profile=new_profile(project, general))
        work, decode_all = schemes.new_construction(project.size), Caller(_decode_all)
        orders, modes = np.zeros((2, lists, project.size), np.uint32)
        _draw_lists(context, work, orders, modes)
        decode_all.prepare(context, orders, modes, work.finish)
        began = time.thread_time()
        decode_all(context, orders, modes, work.finish)
        seconds += time.thread_time() - began
    return len(instances) * lists / seconds


def _race(name: str, instances: Sequence[Instance], rival: Callable[[], float]) -> Figure:
    ours, theirs, ratio = race(partial(decoding_rate, instances), rival, _ROUNDS)
    return Figure(name, f"{ours:,.0f}/s", f"{theirs:,.0f}/s", f"{ratio:.1f}")


def against_c(processor: str = "native", remark: str = "") -> Iterator[Figure]:
    with c_baseline(processor) as rate:
        for n in (50, 70):
            name = f"Decoding at N={n}, against C{remark}"
            instances = [generate_instance(n, 4, network=k) for k in range(1, 101)]
            yield _race(name, instances, partial(rate, n)) if rate else skipped(name, "no compiler")


def figures() -> Iterator[Figure]:
    yield from against_c()
    name, python = "Decoding j30, against discrete-optimization", os.environ.get("RIVAL_PYTHON")
    if python is None or not set_folder("j30"):
        yield skipped(name, "it needs RIVAL_PYTHON and the set j30.mm")
    else:
        files = instance_files("j30")[::32]
        rival = partial(printed_rate, python, HERE / "rival_decoder.py", *files)
        yield _race(name, list(map(read_instance, files)), rival)

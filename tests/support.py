"""What several test files share: places, the command line, and random instances."""

import contextlib
import csv
import io
import itertools
import logging
import re
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from hypothesis import strategies as st

from mrcpsp_bench import Activity, Instance, Mode, Resource
from mrcpsp_bench.cli.main import run_command
from mrcpsp_bench.model.solver_table import BUILT_IN

ROOT = Path(__file__).parent.parent
INPUTS = ROOT / "tests" / "inputs"
EXAMPLE = ROOT / "instances" / "paper-example.mm"
HOUSE = ROOT / "instances" / "house.json"
DATA = ROOT.parent / "shared" / "data"
COMMAND = [sys.executable, "-m", "mrcpsp_bench"]
HEURISTICS = [name for name, solver in BUILT_IN.items() if not solver.needs_seconds]
SLOW_TESTS = re.findall(r"^\w+", (ROOT / "tests" / "slow_tests.txt").read_text(), re.M)
COURSE_OF_SEARCH = ("schedules", "primal_integral")  # Columns of runs.csv.

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the public benchmark sets are not in ../shared/data"
)


def bench(*arguments, code=0, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == code, done.stdout + done.stderr
    return done


def start(*arguments):
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)


def journalled(folder):
    journal = folder / "journal.jsonl"
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def seeded_part(path):
    """The rows of trials.csv or runs.csv, less what depends on the clock."""
    return [
        {key: value for key, value in row.items() if not depends_on_clock(key, row)}
        for row in read_rows(path)
    ]


def depends_on_clock(column, row):
    """Times always do, and so does the course of a search that no seed repeats."""
    if row.get("seeded") == "False" and column in COURSE_OF_SEARCH:
        return True
    return "seconds" in column or column == "outcome"


def instance_files(name):
    return [p for p in sorted((DATA / name).iterdir()) if not p.stem.endswith(("opt", "hrs"))]


@st.composite
def instances(draw, most=9, longest=(3, 12, 90), budgets=True):
    """Any numbering, zero durations, and modes that are too large; one mode always fits."""
    size = draw(st.integers(1, most))
    ids = draw(st.permutations(range(1, 2 * size + 1)))[:size]
    scale = draw(st.sampled_from([1, 7, 300, 10**5, 10**10]))
    capacities = draw(st.lists(st.integers(0, 3 * scale), max_size=6))
    costs = draw(st.integers(0, 2 * budgets))
    durations = st.integers(0, draw(st.sampled_from(longest)))
    activities = []
    for at, name in enumerate(ids):
        modes = []
        for number in range(draw(st.integers(1, 3))):
            demands = [draw(st.integers(0, capacity + number)) for capacity in capacities]
            demands += [draw(st.integers(0, 5)) for _ in range(costs)]
            modes.append(Mode(2 * number + 1, draw(durations), tuple(demands)))
        later = [other for other in ids[at + 1 :] if draw(st.integers(0, 3)) == 0]
        activities.append(Activity(name, tuple(modes), tuple(later)))
    resources = [Resource(f"R{k}", capacity) for k, capacity in enumerate(capacities)]
    resources += [Resource(f"N{k}", budget=draw(st.integers(size, 4 * size))) for k in range(costs)]
    return Instance(tuple(draw(st.permutations(activities))), tuple(resources))


def naive_finishes(instance, order, modes):
    """The serial scheme by the book. `modes` has a Mode for each position in the instance."""
    spans = {}

    def load(k, time):
        return sum(modes[a].demands[k] for a, (begin, end) in spans.items() if begin <= time < end)

    def fits(mode, start):
        times = {start, *(begin for begin, _ in spans.values() if begin > start)}
        return all(
            load(k, time) + mode.demands[k] <= capacity
            for time in times
            if time < start + mode.duration
            for k, capacity in instance.capacities.items()
        )

    for at in order:
        ready = max((spans[p][1] for p in instance.predecessors[at]), default=0)
        starts = sorted({ready, *(end for _, end in spans.values() if end > ready)})
        start = next(start for start in starts if fits(modes[at], start))
        spans[at] = (start, start + modes[at].duration)
    return [spans[at][1] for at in range(len(modes))]


def brute_force(instance):
    """The optimum of a tiny instance; None if it has no schedule."""
    orders = [
        order
        for order in itertools.permutations(range(len(instance.activities)))
        if all(order.index(p) < order.index(a) for a in order for p in instance.predecessors[a])
    ]
    makespans = [
        max(naive_finishes(instance, order, modes))
        for modes in itertools.product(*(activity.modes for activity in instance.activities))
        if all(sum(m.demands[k] for m in modes) <= b for k, b in instance.budgets.items())
        and all(
            m.demands[k] <= q for m in modes if m.duration for k, q in instance.capacities.items()
        )
        for order in orders
    ]
    return min(makespans, default=None)


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def in_process(*arguments, code=0):
    """As `bench`, without the second that a new Python takes."""
    out, err = io.StringIO(), io.StringIO()
    log = logging.getLogger("mrcpsp_bench")
    handler = logging.StreamHandler(err)
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            returned = run_command(list(map(str, arguments)))
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
    assert returned == code, out.getvalue() + err.getvalue()
    return subprocess.CompletedProcess(arguments, code, out.getvalue(), err.getvalue())

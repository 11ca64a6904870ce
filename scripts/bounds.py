"""Prove lower bounds for the open MMLIB instances, and keep them in results/records/bounds.tsv.

search   runs one slice of the campaign. A slice that is cut loses only the attempts under way.
         If it comes upon a new best known schedule, it adds that to the submission files.
check    makes the claimed proofs again and checks them. It needs no tables.
summary  counts the claims, the closed instances and the gap.
publish  writes the claims into the submission files, and the counts into both READMEs.
"""

import argparse
import random
import re
import sys
import time
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple, TextIO

import pandas as pd
from record_files import (
    BOUNDS,
    FILES,
    RECORDS,
    add_records,
    find_files,
    held_rows,
    published_values,
    verified_record,
)

from mrcpsp_bench.formats.proofs import write_proof
from mrcpsp_bench.formats.references.submissions import SubmissionRow
from mrcpsp_bench.formats.text.output import replace_file
from mrcpsp_bench.model.checking.proof_checker import ProofError, check_proof
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.sets.collect import collect_instances
from mrcpsp_bench.sets.entries import InstanceEntry, instance_of
from mrcpsp_bench.solvers.prove.refutation import Refutation, refute
from mrcpsp_bench.solvers.prove.relaxation import pack_by_duration

HUNT_LEDGER = RECORDS / "ledger.tsv"
READMES = RECORDS / "README.md", RECORDS.parent.parent / "README.md"
SETS = {"J50": "MMLIB50", "J100": "MMLIB100", "Jall": "MMLIB+"}
SUMMARY_HEADER = (
    "| Set | Open instances | New bounds | Closed before | Closed after "
    "| Mean gap before, % | Mean gap after, % | CPU minutes |"
)
FIRST_STEPS, STEP_FACTOR, MOST_STEPS = 6_000, 4, 2_000_000


class Known(NamedTuple):
    """What was known of an open instance before the campaign."""

    makespan: int
    bound: int  # The best of anyone's, with our own that have no proof.
    others_bound: int  # A claim must exceed this.
    others_makespan: int


class Row(NamedTuple):
    """An instance's claim, and the last attempt on the deadline after it."""

    instance: str
    bound: int = 0  # It is 0 without a claim. Otherwise its proof has passed the checker.
    steps: int = 0  # The steps that make the proof.
    seconds: float = 0.0  # The CPU time that they took.
    failed_steps: int = 0
    failed_seconds: float = 0.0
    progress: float = 0.0  # The share of its tree that the failed attempt finished.
    is_stuck: int = 0  # It is 1 if more steps would not help.
    total_seconds: float = 0.0


def read_ledger(path: Path) -> dict[str, Row]:
    """Return the ledger's rows by instance; none if the file does not exist yet."""
    lines = path.read_text(encoding="utf-8").splitlines()[1:] if path.exists() else []
    kinds = Row.__annotations__.values()
    rows = [Row(*[kind(x) for kind, x in zip(kinds, line.split(), strict=True)]) for line in lines]
    return {row.instance: row for row in rows}


def write_ledger(rows: dict[str, Row], file: TextIO) -> None:
    for row in Row._fields, *sorted(rows.values()):
        print(*[f"{x:.5g}" if isinstance(x, float) else x for x in row], sep="\t", file=file)


def read_known(data: Path) -> dict[str, Known]:
    """Return the open instances' values, from the tables below a folder and from our hunt."""
    published = published_values(find_files(data))
    hunted = pd.read_csv(HUNT_LEDGER, sep="\t", index_col="instance").reindex(published.index)
    held = pd.Series({row.id: row.value for row in held_rows() if row.solution})
    makespans = published.makespan.clip(upper=held.reindex(published.index))
    bounds = published.lower_bound.clip(lower=hunted.lower_bound)
    rows = zip(
        published.index, makespans, bounds, published.lower_bound, published.makespan, strict=True
    )
    return {name: Known(*map(int, values)) for name, *values in rows}


def read_entries(sets: list[str]) -> dict[str, InstanceEntry]:
    return {Path(entry.label).name: entry for entry in collect_instances(sets)}


def priority(row: Row, known: Known) -> float:
    """Return a guess at what another attempt gains per second; 0 if none should be made."""
    bound = max(row.bound, known.others_bound)
    if bound >= known.makespan or row.is_stuck or row.failed_steps * STEP_FACTOR > MOST_STEPS:
        return 0.0
    if not row.failed_steps:
        return 1e9
    worth = 50 / known.makespan + (bound == known.bound) + 2 * (bound + 1 == known.makespan)
    return worth * (0.05 + row.progress**0.5) / (row.failed_seconds + 0.01)


def attempt(entry: InstanceEntry, row: Row, known: Known) -> tuple[Row, SubmissionRow | None]:
    """Refute one deadline after another, each with more steps than the last attempt had.

    Return the instance's new row, and a verified schedule if one meets the last deadline.
    """
    packing = pack_by_duration(instance := instance_of(entry))
    Refutation(packing, 0).compile()
    began, most_steps = time.process_time(), row.failed_steps * STEP_FACTOR or FIRST_STEPS
    proof, record, deadline = None, None, max(row.bound, known.others_bound)
    while deadline < known.makespan:
        started = time.process_time()
        search = refute(packing, deadline, most_steps)
        seconds = time.process_time() - started
        if not search.proof:
            row = row._replace(failed_steps=most_steps, failed_seconds=seconds)
            row = row._replace(progress=search.progress, is_stuck=int(bool(search.obstacle)))
            if search.schedule:
                record = verified_record(row.instance, instance, search.schedule, seconds)
            break
        proof, deadline = search.proof, search.deadline + 1
        row = Row(row.instance, deadline, search.steps, seconds, total_seconds=row.total_seconds)
        if search.steps > FIRST_STEPS:  # The next will take longer still, so it waits for its turn.
            row = row._replace(failed_steps=search.steps, failed_seconds=seconds, progress=0.05)
            break
        most_steps = FIRST_STEPS
    if proof and check_proof(instance, proof) != row.bound:
        raise ProofError(f"the proof for {row.instance} shows another bound than {row.bound}")
    return row._replace(total_seconds=row.total_seconds + time.process_time() - began), record


def search(options: argparse.Namespace) -> None:
    known, entries = read_known(options.tables), read_entries(options.sets)
    rows, seconds_left = read_ledger(options.ledger), 60 * options.minutes
    waiting = {name: rows.get(name, Row(name)) for name in known if name in entries}
    running: set[Future[tuple[Row, SubmissionRow | None]]] = set()
    with ProcessPoolExecutor(options.jobs) as pool:
        while True:
            best = max(waiting, key=lambda name: priority(waiting[name], known[name]), default="")
            is_worthwhile = best and priority(waiting[best], known[best]) > 0
            if is_worthwhile and seconds_left > 0 and len(running) < options.jobs:
                running.add(pool.submit(attempt, entries[best], waiting.pop(best), known[best]))
                continue
            if not running:
                break
            done, running = wait(running, return_when=FIRST_COMPLETED)
            for row, record in (future.result() for future in done):
                if record:
                    print(f"{record.id} has a new best known schedule of makespan {record.value}.")
                    add_records([record], published_values(find_files(options.tables)))
                seconds_left -= row.total_seconds - rows.get(row.instance, Row("")).total_seconds
                rows[row.instance] = waiting[row.instance] = row
            replace_file(options.ledger, partial(write_ledger, rows))
    summary(options)


def make_again(entry: InstanceEntry, row: Row, folder: Path | None) -> str:
    """Make a claim's proof, check it, and perhaps keep it. Return the fault, or "" for none."""
    instance = instance_of(entry)
    search = refute(pack_by_duration(instance), row.bound - 1, row.steps + 1)
    if not search.proof:
        return f"{row.instance}: {row.steps} steps gave no proof of {row.bound}"
    try:
        check_proof(instance, search.proof)
    except ProofError as error:
        return f"{row.instance}: {error}"
    if folder:
        write_proof(folder / f"{Path(row.instance).stem}.json", search.proof)
    return ""


def check(options: argparse.Namespace) -> None:
    entries, rows = read_entries(options.sets), read_ledger(options.ledger).values()
    claims = [row for row in rows if row.bound and row.instance in entries]
    claims = [row for row in claims if row.steps <= (options.most_steps or row.steps)]
    if not claims:
        raise InputError(f"{options.ledger} has no such claim for these instances")
    if options.sample:
        claims = random.Random(options.seed).sample(claims, min(options.sample, len(claims)))
    if options.proofs:
        options.proofs.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor(options.jobs) as pool:
        again = partial(make_again, folder=options.proofs)
        faults = [*filter(None, pool.map(again, [entries[row.instance] for row in claims], claims))]
    print(*faults, f"{len(claims) - len(faults)} of {len(claims)} proofs hold.", sep="\n")
    sys.exit(bool(faults))


def format_summary(known: dict[str, Known], rows: dict[str, Row]) -> str:
    """Return a table of the claims. Each "before" counts other people's bounds alone."""
    lines = [SUMMARY_HEADER, "| --- |" + " ---: |" * 7]
    for prefix, title in (*SETS.items(), ("", "In all")):
        pairs = [(rows.get(n, Row(n)), k) for n, k in known.items() if n.startswith(prefix)]
        before = [100 * (1 - k.others_bound / k.makespan) for _, k in pairs]
        after = [100 * (1 - max(row.bound, k.others_bound) / k.makespan) for row, k in pairs]
        fields = (
            f"{len(pairs):,}",
            f"{sum(row.bound > k.others_bound for row, k in pairs):,}",
            before.count(0),
            after.count(0),
            f"{fmean(before):.2f}",
            f"{fmean(after):.2f}",
            round(sum(row.total_seconds for row, _ in pairs) / 60),
        )
        lines.append(f"| {title} | {' | '.join(map(str, fields))} |")
    return "\n".join(lines) + "\n"


def summary(options: argparse.Namespace) -> None:
    known, rows = read_known(options.tables), read_ledger(options.ledger)
    print(format_summary(known, rows))
    raised = sum(row.bound > known[name].bound for name, row in rows.items())
    print(f"{len(rows):,} were tried. {raised:,} bounds also exceed those of {HUNT_LEDGER.name}.")


def with_counts(page: str, known: dict[str, Known], rows: dict[str, Row]) -> str:
    """Return a README's text with each count of schedules and bounds that it has made current."""
    schedules = [row for row in held_rows() if row.solution]
    bounds = sum(row.bound > known[name].others_bound for name, row in rows.items())
    new_texts = {
        rf"({re.escape(SUMMARY_HEADER)}\n)(?:\|.*\n)*": format_summary(known, rows).split("\n", 1)[
            1
        ],
        r"(These \*\*)[\d,]+(?= schedules)": f"{len(schedules):,}",
        r"(schedules for )[\d,]+(?= MMLIB instances)": f"{len(schedules):,}",
        r"(For )[\d,]+(?= MMLIB instances, we have)": f"{bounds:,}",
    }
    for prefix, file in FILES.items():
        pairs = [
            (r.value, known[r.id].others_makespan) for r in schedules if r.id.startswith(prefix)
        ]
        gain = fmean(100 * (1 - ours / theirs) for ours, theirs in pairs)
        new_texts[rf"(\]\({file}\) \| [\d,]+ \| ).*"] = f"{len(pairs):,} | {gain:.1f} |"
    for pattern, text in new_texts.items():
        page = re.sub(pattern, rf"\g<1>{text}", page)
    return page


def publish(options: argparse.Namespace) -> None:
    add_records([], published_values(find_files(options.tables)))
    known, rows = read_known(options.tables), read_ledger(BOUNDS)
    for path in READMES:
        path.write_text(with_counts(path.read_text("utf-8"), known, rows), "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(required=True)
    for run in search, check, summary, publish:
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        if run is not publish:
            command.add_argument("--ledger", type=Path, default=BOUNDS)
        if run in (search, check):
            command.add_argument("sets", nargs="+", help="folders, archives or fetched sets")
            command.add_argument("--jobs", type=int, default=1)
        if run is not check:
            command.add_argument("--tables", type=Path, required=True, help="a folder with them")
        if run is search:
            command.add_argument("--minutes", type=float, default=10, help="of CPU time in all")
        if run is check:
            command.add_argument("--sample", type=int, help="check only so many claims")
            command.add_argument("--seed", type=int, default=1, help="for the sample")
            command.add_argument("--most-steps", type=int, help="leave out longer proofs")
            command.add_argument("--proofs", type=Path, help="a folder to write them to")
    options = parser.parse_args()
    try:
        options.run(options)
    except InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()

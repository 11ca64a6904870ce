"""Experiments with chosen results, for the tests of reports."""

import json
from dataclasses import asdict
from itertools import product

from mrcpsp_bench.reports.build import report_of
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.store.results import RunResult, TrialResult
from mrcpsp_bench.studies.config import CompareConfig, RunConfig
from mrcpsp_bench.studies.experiment import Experiment


def rows(experiment, table, **options):
    return json.loads(report_of(experiment, **options).render("json", table))


def text(experiment, form="md", table=None, **options):
    return report_of(experiment, **options).render(form, table)


def paper_run(wins_by_cell, ga_seconds=1.0, kind="run", **environment):
    """In each cell and network the GA wins that many of 100 trials, and loses the rest."""
    reading = (1, "serial", "copies", "paper")
    records = [
        TrialResult(*cell, k, t, *reading, 10, makespan, 100, 40, 1.0, ga_seconds, letter, 40)
        for cell, wins_by_network in wins_by_cell.items()
        for k, wins in enumerate(wins_by_network, 1)
        for t in range(1, 101)
        for makespan, letter in [(9, "A") if t <= wins else (11, "E")]
    ]
    n, c = zip(*wins_by_cell, strict=True)
    config = RunConfig(n=n, c=c, networks=records[-1].network)
    return Experiment(Manifest(kind, asdict(config), len(records), {}, environment), records)


def comparison(by_budget, reference=(100, None), inputs=(), fields=lambda *_: {}):
    """By budget and solver, the repeats on each instance; None is a run that found nothing.

    Critical paths are 50, and a failure is charged 200. `fields` changes a record.
    """
    if isinstance(next(iter(by_budget)), str):
        by_budget = {(9, None): by_budget}
    solvers = list(next(iter(by_budget.values())))
    records = []
    for budget, solver in product(by_budget, solvers):
        for i, repeats in enumerate(by_budget[budget][solver]):
            for r, makespan in enumerate(repeats, 1):
                status = "feasible" if makespan else "unknown"
                record = RunResult(f"s/{i:03}", solver, r, "", status, makespan, 50, 9, 0.1)
                record = record._replace(critical_path=50, horizon=199, content=f"content {i}")
                record = record._replace(budget_schedules=budget[0], budget_seconds=budget[1])
                record = record._replace(trace=[(5, 0.1, makespan)] if makespan else [])
                records.append(record._replace(**fields(i, solver)))
    records.sort(key=lambda record: record.instance)
    known = {"reference": {"makespan": reference[0], "lower_bound": reference[1]}}
    asked = [{"schedules": schedules, "seconds": seconds} for schedules, seconds in by_budget]
    stored = {
        "solvers": dict.fromkeys(solvers, ""),
        "budgets": [budget | {"solvers": dict.fromkeys(solvers, budget)} for budget in asked],
        "instances": {record.instance: known for record in records},
        "sweep": {},
        "tables": [],
        "sampled": {},
        **dict(inputs),
    }
    return Experiment(Manifest("compare", asdict(CompareConfig()), len(records), stored), records)


def once(*makespans):
    return [(makespan,) for makespan in makespans]

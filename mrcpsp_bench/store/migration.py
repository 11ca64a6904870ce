"""Folders of earlier formats, brought up to date as they are read.

Format 2 has several budgets, so a run says which is its own, and it has shards and sweeps.
"""

from typing import Any

from mrcpsp_bench.store.results import RunResult


def upgrade_manifest(stored: dict[str, Any]) -> dict[str, Any]:
    """The content of a manifest of format 1, in format 2."""
    upgraded: dict[str, Any] = stored | {"other_environments": [], "shard": None}
    if stored["kind"] == "compare":
        config, inputs = stored["config"], stored["inputs"]
        asked = {key: config[key] for key in ("schedules", "seconds")}
        lists = {key: [] if value is None else [value] for key, value in asked.items()}
        upgraded["config"] = config | lists | {"sweep": [], "sample": None, "memory": None}
        upgraded["inputs"] = inputs | {
            "budgets": [asked | {"solvers": inputs["budgets"]}],
            "texts": dict(zip(inputs["solvers"], config["solver"], strict=True)),
            "sweep": {},
            "tables": [],
            "sampled": {},
        }
    return upgraded


def upgrade_run(record: RunResult, inputs: dict[str, Any]) -> RunResult:
    """A run of format 1 has no budget: it had the first of its folder. Others are left alone."""
    if record.budget_schedules or record.budget_seconds:
        return record
    budget = inputs["budgets"][0]["solvers"].get(record.solver, {})
    return record._replace(
        budget_schedules=budget.get("schedules"), budget_seconds=budget.get("seconds")
    )

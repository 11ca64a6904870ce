"""Upgrade the manifests and results of earlier formats as they are read.

Format 2 added shards, sweeps and several budgets, so each of its runs names its own budget.
Format 3 added the code that made the results, frozen solvers, and the limit that ended a run.
"""

from typing import Any

from mrcpsp_bench.store.inputs import Inputs
from mrcpsp_bench.store.results import TaskResult, TrialResult


def upgrade_manifest(stored: dict[str, Any]) -> dict[str, Any]:
    """Return the content of a manifest in format 3, whether it has format 1, 2 or 3."""
    stored = {"reused_from_other_code": [], "frozen_solvers": {}} | stored
    if stored["format_version"] != 1:
        return stored
    upgraded: dict[str, Any] = stored | {"other_environments": [], "shard": None}
    if stored["kind"] == "compare":
        config = stored["config"]
        inputs = stored["inputs"]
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


def upgrade_result(result: TaskResult, inputs: Inputs) -> TaskResult:
    """Return a result in format 3. A run of format 1 gets the first budget of its folder."""
    if isinstance(result, TrialResult) or result.budget_schedules or result.budget_seconds:
        return result
    schedules, seconds = inputs.first_budget(result.solver)
    return result._replace(budget_schedules=schedules, budget_seconds=seconds)

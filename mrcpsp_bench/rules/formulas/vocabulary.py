"""The features and the named rules that a formula can use. docs/rules.md defines them."""

INSTANCE_FEATURES = ("activities", "critical_path", "work_bound")
ACTIVITY_FEATURES = (
    "es",
    "ef",
    "ls",
    "lf",
    "slack",
    "successors",
    "predecessors",
    "rank_weight",
    "tail",
    "direct_successors",
    "successor_duration",
)
MODE_FEATURES = (
    "duration",
    "work",
    "min_demand",
    "mean_demand",
    "max_demand",
    "cost",
    "price",
    "planned",
    "impact",
    "total_demand",
    "resources_used",
)
STATE_FEATURES = ("start", "finish", "progress", "spare")
# This feature of the state exists only in the parallel scheme, and so is not among FEATURES.
PARALLEL_FEATURE = "worst_start"

# Users' programs index this tuple, so a new feature goes at its end.
FEATURES = (
    *ACTIVITY_FEATURES[:9],
    *MODE_FEATURES[:9],
    *INSTANCE_FEATURES,
    *STATE_FEATURES,
    "total_demand",
    "resources_used",
    "direct_successors",
    "successor_duration",
)

NAMED_RULES = {
    "lft": "lf",
    "lst": "ls",
    "mts": "-successors",
    "grpw": "-rank_weight",
    "spt": "duration",
    "grd": "-duration * total_demand",
    "wcs": "ls - worst_start",
    # Of seeds 1 to 5 of examples/learn_rule.py on j30.sm, the best in training: that of seed 2.
    "learned": "lf / critical_path * (ls / critical_path)"
    " - (mean_demand - min(0.9, lf / critical_path))"
    " - min(0.7 - min(0.9, lf / critical_path), successors / activities)",
}
DEFAULT_PRIORITY = "-tail - duration"
DEFAULT_MODE = "-planned"

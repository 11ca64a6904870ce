"""The features and the named rules that a formula can use. docs/rules.md defines them."""

INSTANCE_FEATURES = ("activities", "critical_path", "work_bound")
ACTIVITY_FEATURES = (
    "es", "ef", "ls", "lf", "slack", "successors", "predecessors", "rank_weight", "tail",
)  # fmt: skip
MODE_FEATURES = (
    "duration", "work", "min_demand", "mean_demand", "max_demand", "cost", "price", "planned",
    "impact",
)  # fmt: skip
STATE_FEATURES = ("start", "finish", "progress", "spare")
FEATURES = (*ACTIVITY_FEATURES, *MODE_FEATURES, *INSTANCE_FEATURES, *STATE_FEATURES)

NAMED_RULES = {
    "lft": "lf",
    "lst": "ls",
    "mts": "-successors",
    "grpw": "-rank_weight",
    "spt": "duration",
    # Of seeds 1 to 5 of examples/learn_rule.py on j30.sm, the best in training: that of seed 2.
    "learned": "lf / critical_path * (ls / critical_path)"
    " - (mean_demand - min(0.9, lf / critical_path))"
    " - min(0.7 - min(0.9, lf / critical_path), successors / activities)",
}
DEFAULT_PRIORITY = "-tail - duration"
DEFAULT_MODE = "-planned"

"""The table of instance indicators that the command `describe` prints."""

from collections.abc import Mapping, Sequence

from mrcpsp_bench.reports.render.table import Column, Table, Value
from mrcpsp_bench.reports.render.text_formats import RENDERERS

_NOTES = (
    "Dummy activities are not counted. The column modes is the mean number of modes per activity.",
    "cnc is the network complexity, in arcs per activity, and os is the order strength. sp runs "
    "from 0 for a parallel network to 1 for a serial network.",
    "rf, rs and rc are the resource factor, the resource strength and the resource "
    "constrainedness.",
    "An indicator is empty where it does not apply. lower_bound is empty if the instance is known "
    "to have no schedule.",
)


def format_descriptions(descriptions: Sequence[Mapping[str, Value]], form: str) -> str:
    """Render a row per instance as md, csv or json. `report --by` accepts the column names."""
    columns = [Column(key, 3 if form == "md" else 6) for key in descriptions[0]]
    rows = [list(description.values()) for description in descriptions]
    return RENDERERS[form]([Table("instances", "Instances", columns, rows, _NOTES)])

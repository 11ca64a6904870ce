"""The table of instance indicators that the command `describe` prints."""

from collections.abc import Mapping, Sequence

from mrcpsp_bench.reports.render.table import Column, Table, Value
from mrcpsp_bench.reports.render.text_formats import RENDERERS

_NOTES = (
    "Dummy activities are not counted, and modes is the mean per activity.",
    "cnc: arcs per activity. os: order strength. sp: 0 is parallel, 1 is serial. "
    "rf, rs, rc: resource factor, strength and constrainedness.",
    "An indicator is empty where it does not apply, and lower_bound where there is no schedule.",
)


def format_descriptions(descriptions: Sequence[Mapping[str, Value]], form: str) -> str:
    """Render a row per instance as md, csv or json. `report --by` accepts the column names."""
    columns = [Column(key, 3 if form == "md" else 6) for key in descriptions[0]]
    rows = [list(description.values()) for description in descriptions]
    return RENDERERS[form]([Table("instances", "Instances", columns, rows, _NOTES)])

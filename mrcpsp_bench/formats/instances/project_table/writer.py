"""Write a project as a CSV table."""

import io

from mrcpsp_bench.formats.text.delimited import write_csv
from mrcpsp_bench.model.instance import Instance


def format_project_table(instance: Instance) -> str:
    """Return an instance as a CSV table, with the predecessors on an activity's first row."""
    has_names = bool(instance.activity_names)
    headings = ["activity", *["name"] * has_names, "mode", "predecessors", "duration"]
    rows: list[list[object]] = []
    for (key, modes, _), earlier in zip(instance.activities, instance.predecessors, strict=True):
        names = [str(instance.activities[at].id) for at in earlier]
        # Numbers are parted by spaces, since a spreadsheet may split cells at semicolons.
        listed = (" " if all(map(str.isdecimal, names)) else "; ").join(names)
        shown = [instance.activity_names.get(key, "")] * has_names
        for mode in modes:
            label = instance.mode_names.get((key, mode.id), mode.id)
            links = listed * (mode is modes[0])
            rows.append([key, *shown, label, links, mode.duration, *mode.demands])
    gap = [""] * (len(headings) - 1)
    for word, limits in (("capacity", instance.capacities), ("budget", instance.budgets)):
        rows.append([word, *gap, *map(limits.get, range(len(instance.resources)))])
    text, resources = io.StringIO(), [resource.name for resource in instance.resources]
    write_csv(text, [*headings, *resources], rows)
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return "\ufeff" * (not text.getvalue().isascii()) + text.getvalue()

"""Read a project from a table."""

from mrcpsp_bench.formats.instances.builder import InstanceBuilder
from mrcpsp_bench.formats.instances.project_table.activities import TypedActivity, group_rows
from mrcpsp_bench.formats.instances.project_table.durations import read_durations
from mrcpsp_bench.formats.instances.project_table.layout import Layout, read_layout
from mrcpsp_bench.formats.instances.project_table.limits import (
    read_resources,
    warn_of_misplaced_limits,
)
from mrcpsp_bench.formats.instances.project_table.links import ActivityLookup, read_links
from mrcpsp_bench.formats.instances.project_table.misspellings import warn_of_misspellings
from mrcpsp_bench.formats.instances.project_table.other_columns import check_other_columns
from mrcpsp_bench.formats.text.delimited import Header, TableRow, is_blank
from mrcpsp_bench.formats.text.numbers import plain_value
from mrcpsp_bench.formats.text.source import Source
from mrcpsp_bench.model.instance import Activity, Instance, Mode


def parse_project_table(source: Source, header: Header) -> Instance:
    """Parse the table below a header that `find_header` has found, and warn of likely slips."""
    source.warn_if_guessed()
    layout = read_layout(source, header)
    builder = InstanceBuilder(source)
    typed = group_rows(layout)
    builder.check_size(source.last_line, len(typed), len(layout.resources))
    lookup = ActivityLookup(typed)
    check_other_columns(layout, typed, lookup)
    resources = read_resources(layout)
    values = read_durations(layout.rows, layout.duration, header.headings[layout.duration])
    durations = {row.line: value for row, value in zip(layout.rows, values, strict=True)}
    activities = []
    for activity, later in zip(typed, read_links(layout, typed, lookup), strict=True):
        builder.lines[activity.id, None] = activity.rows[0].line
        if activity.name:
            builder.activity_names[activity.id] = activity.name
        modes = [
            Mode(number, durations[row.line], _demands(layout, row))
            for number, row in sorted(_numbered_modes(layout, builder, activity).items())
        ]
        activities.append(Activity(activity.id, tuple(modes), tuple(typed[at].id for at in later)))
    instance = builder.build(activities, resources, header.line)
    if len(activities) > 1 and not (resources or any(instance.successors)):
        cause = "the table has no links and no resources, so all activities start at once"
        source.warn(header.line, f"{cause}; links belong in a column 'predecessors'.")
    if not source.quiet:
        warn_of_misspellings(layout, typed, instance)
        warn_of_misplaced_limits(layout, instance)
    return instance


def _numbered_modes(
    layout: Layout, builder: InstanceBuilder, activity: TypedActivity
) -> dict[int, TableRow]:
    """Return an activity's rows by mode number. A mode with a name is numbered by its place."""
    rows: dict[int, TableRow] = {}
    names = set()
    for place, row in enumerate(activity.rows, 1):
        text = row.field(layout.mode)
        number = plain_value(text)
        if number is None:
            number = place
            if text:
                builder.mode_names[activity.id, number] = text
        if text in names or number in rows:
            twice = text if text in names else number
            raise row.error(f"activity {activity} has the mode '{twice}' twice", layout.mode)
        names |= {text} - {""}
        rows[number] = row
        builder.lines[activity.id, number] = row.line
    return rows


def _demands(layout: Layout, row: TableRow) -> tuple[int, ...]:
    headings = layout.header.headings
    return tuple(
        0 if is_blank(row.field(at)) else row.amount(at, f"the demand '{headings[at]}'")
        for at in layout.resources
    )

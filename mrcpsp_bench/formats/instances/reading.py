"""Tell the format of an instance file from its content, and read it."""

from contextlib import suppress

from mrcpsp_bench.formats.instances.json_instance import parse_json_instance
from mrcpsp_bench.formats.instances.number_lists import looks_like_number_list, parse_number_list
from mrcpsp_bench.formats.instances.other_layouts import refuse_other_layout
from mrcpsp_bench.formats.instances.project_table import (
    looks_like_project_table,
    parse_project_table,
)
from mrcpsp_bench.formats.instances.psplib import parse_psplib
from mrcpsp_bench.formats.instances.psplib_sections import looks_like_psplib
from mrcpsp_bench.formats.references.tables import looks_like_reference_table
from mrcpsp_bench.formats.schedules import looks_like_schedule
from mrcpsp_bench.formats.text.json_nodes import looks_like_json
from mrcpsp_bench.formats.text.source import FileError, FilePath, Source, read_source
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance

_UNKNOWN = (
    "not an instance in PSPLIB, MMLIB, Boctor, Patterson or JSON format, "
    "nor a table with the columns activity and duration"
)


def read_instance(path: FilePath) -> Instance:
    """Read a PSPLIB, MMLIB, Boctor, Patterson, JSON or CSV file, or raise an `InputError`."""
    return parse_instance(read_source(path))


def parse_instance(source: Source) -> Instance:
    """The instance in a text of any of those formats."""
    if looks_like_json(source):
        return parse_json_instance(source)
    if looks_like_psplib(source):
        return parse_psplib(source)
    if is_reference_table(source):
        raise source.error(1, "this is a table of reference values, not an instance")
    if looks_like_schedule(source):
        raise source.error(1, "this is a schedule, not an instance")
    try:
        if looks_like_number_list(source):
            return parse_number_list(source)
        raise source.error(1, _UNKNOWN)
    except FileError:
        # Only now, since the title of a list of numbers may read like a table's header.
        if not looks_like_project_table(source):
            refuse_other_layout(source)
            raise
    return parse_project_table(source)


def is_reference_table(source: Source) -> bool:
    """Whether the text is such a table, and not an instance whose title reads like its header."""
    if (
        looks_like_psplib(source)
        or looks_like_json(source)
        or not looks_like_reference_table(source)
    ):
        return False
    with suppress(InputError):
        return not (looks_like_number_list(source) and parse_number_list(source))
    return True

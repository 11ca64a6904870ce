"""Recognise the format of an instance file by its content, and read the file."""

from contextlib import suppress

from mrcpsp_bench.formats.instances.json_instance import parse_json_instance
from mrcpsp_bench.formats.instances.number_lists import looks_like_number_list, parse_number_list
from mrcpsp_bench.formats.instances.other_layouts import (
    refuse_appendix,
    refuse_marked_layout,
    refuse_other_numbers,
    refuse_unknown_section,
    without_comments,
)
from mrcpsp_bench.formats.instances.project_table.headings import find_header, is_complete
from mrcpsp_bench.formats.instances.project_table.reader import parse_project_table
from mrcpsp_bench.formats.instances.psplib import parse_psplib
from mrcpsp_bench.formats.instances.psplib_sections import looks_like_psplib
from mrcpsp_bench.formats.references.tables import looks_like_reference_table
from mrcpsp_bench.formats.schedules import looks_like_schedule
from mrcpsp_bench.formats.text.json_objects import looks_like_json
from mrcpsp_bench.formats.text.source import FileError, FilePath, Source, read_source
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.model.instance import Instance

_UNKNOWN = (
    "this is not an instance, or its layout is not supported; the bench reads the PSPLIB, MMLIB, "
    "Boctor, Patterson and JSON formats, and a table with the columns 'activity' and 'duration'"
)


def read_instance(path: FilePath) -> Instance:
    """Read an instance from a file, whose format is recognised by its content.

    Args:
        path: A file in the format of PSPLIB (.mm, .sm), MMLIB, Boctor (.prb) or Patterson
            (.rcp), or a project as JSON or as a CSV table. docs/files.md describes them.
            A likely slip in a table, such as a misspelt name, is logged as a warning.

    Returns:
        The validated instance, with activities and modes numbered or named as in the file.

    Raises:
        InputError: The file cannot be read, is damaged or holds no valid instance. The message
            names the file, the line and the cause.

    Example:
        >>> house = read_instance("instances/house.json")
        >>> len(house.activities), house.resources[0]
        (8, Resource(name='crew', capacity=6, budget=None))
    """
    return parse_instance(read_source(path), warn=True)


def log_warnings(source: Source) -> None:
    """Log the warnings about an instance that is parsed elsewhere. Its errors are left out."""
    if looks_like_json(source):
        source.warn_if_guessed()
    elif not looks_like_psplib(source) and find_header(source):
        with suppress(InputError):
            parse_instance(source, warn=True)


def parse_instance(source: Source, warn: bool = False) -> Instance:
    """Parse an instance in any format that `read_instance` reads.

    A command may parse a file many times, in several processes, so it sets `warn` only once.
    """
    source = source._replace(quiet=not warn)
    if looks_like_json(source):
        return parse_json_instance(source)
    if looks_like_psplib(source):
        try:
            return parse_psplib(source)
        except FileError as error:
            refuse_appendix(source, parse_psplib, error)
            refuse_unknown_section(source, error)
            raise
    _refuse_other_tables(source)
    is_number_list = looks_like_number_list(source)
    try:
        if is_number_list:
            return parse_number_list(source)
        raise source.error(1, _UNKNOWN)
    except FileError as error:
        # A table is tried last, since the title of a list of numbers may read like its header.
        header = find_header(without_comments(source))
        if not (header and is_complete(header)):
            refuse_marked_layout(source)
            if is_number_list:
                refuse_appendix(source, parse_number_list, error)
                refuse_other_numbers(source, error)
        if header is None:
            raise
    return parse_project_table(source, header)


def _refuse_other_tables(source: Source) -> None:
    """Refuse a table of reference values or a schedule, unless a comment merely quotes one."""
    kinds = {"a table of reference values": is_reference_table, "a schedule": looks_like_schedule}
    for kind, is_of_kind in kinds.items():
        if is_of_kind(source) and is_of_kind(without_comments(source)):
            refuse_marked_layout(source)
            raise source.error(1, f"this is {kind}, not an instance")


def is_reference_table(source: Source) -> bool:
    """Return whether the text is a table of reference values.

    An instance whose title reads like the header of such a table is not one.
    """
    is_other_format = looks_like_psplib(source) or looks_like_json(source)
    if is_other_format or not looks_like_reference_table(source):
        return False
    with suppress(InputError):
        return not (looks_like_number_list(source) and parse_number_list(source))
    return True

"""Write an instance file in another format, unless something would be lost."""

import io
import logging
from collections.abc import Iterator
from pathlib import Path

from mrcpsp_bench.formats.instances.json_instance import format_json_instance
from mrcpsp_bench.formats.instances.psplib_writer import (
    format_patterson,
    format_psplib,
    has_dummies,
    psplib_limits,
)
from mrcpsp_bench.formats.instances.reading import parse_instance, read_instance
from mrcpsp_bench.formats.text.delimited import write_csv
from mrcpsp_bench.formats.text.output import explain_write_errors, replace_file
from mrcpsp_bench.formats.text.source import FileError, decode
from mrcpsp_bench.model.errors import InputError, option
from mrcpsp_bench.model.instance import Instance

_log = logging.getLogger(__name__)

_WITH_NAMES = (".json", ".csv")
_NUMBERED = {".mm": format_psplib, ".sm": format_psplib, ".rcp": format_patterson}


def convert(file: Path, out: Path, overwrite: bool, drop_names: bool) -> None:
    """Write the instance in `file` to `out`, whose suffix names the format.

    The input file is never replaced, and another file only if `overwrite` is set. `drop_names`
    permits a format that loses the names.
    """
    suffix = out.suffix.lower()
    suffixes = (*_NUMBERED, *_WITH_NAMES)
    if suffix not in suffixes:
        raise InputError(f"{out} must end in one of {', '.join(suffixes)}")
    instance = read_instance(file)
    with explain_write_errors(out):
        if out.exists() and out.samefile(file):
            raise InputError(f"{out} is the file to convert; give another name")
        if out.is_file() and not overwrite:
            raise InputError(f"{out} exists; add {option('overwrite', True)} to replace it")
    add_dummies = suffix in _NUMBERED and not has_dummies(instance)
    if suffix in _NUMBERED:
        loss = next(_numbered_losses(instance, suffix, drop_names), None)
        text = "" if loss else _NUMBERED[suffix](instance, add_dummies)
    else:
        text = (format_project_table if suffix == ".csv" else format_json_instance)(instance)
        loss = _round_trip_loss(instance, text)
    if loss:
        raise InputError(f"{out} was not written: a {suffix} file cannot hold {loss}")
    replace_file(out, lambda target: target.write(text))
    if suffix in _NUMBERED and instance.activity_names and not drop_names:
        _log.warning(f"Warning: {out} has the activities' numbers, but not their names.")
    if add_dummies:
        _log.info("A dummy source and sink were added, so activity number i is now job i + 1.")


def _numbered_losses(instance: Instance, suffix: str, drop_names: bool) -> Iterator[str]:
    """Yield what .mm, .sm or .rcp would lose: first parts of the problem, then names."""
    for name, modes, _ in instance.activities if suffix != ".mm" else ():
        if len(modes) > 1:
            yield f"the {len(modes)} modes of activity {name}; use .mm, .json or .csv"
    for k in instance.budgets if suffix == ".rcp" else ():
        yield f"the non-renewable resource {instance.resources[k].name}; use .mm, .json or .csv"
    for name in () if drop_names else _lost_names(instance, suffix):
        advice = f"add {option('drop_names', True)} to replace them with numbers"
        yield f"names, such as {name}; {advice}"


def _lost_names(instance: Instance, suffix: str) -> Iterator[str]:
    """Yield each name that a format with numbered jobs, modes and resources would change."""
    for number, (name, modes, _) in enumerate(instance.activities, 1):
        if str(name) != str(number):
            yield f"the activity '{name}'"
        if suffix == ".rcp" and modes[0].id != 1:
            yield f"the mode '{modes[0].id}'"
    for name in instance.mode_names.values():
        yield f"the mode '{name}'"
    for kind, limits in psplib_limits(instance).items():
        for number, (k, _) in enumerate(limits, 1):
            name = instance.resources[k].name
            if name != f"{kind}{number}":
                yield f"the resource '{name}'"


def _round_trip_loss(instance: Instance, text: str) -> str | None:
    """Return the first part of the instance that changes when `text` is read back, or None.

    A table's reserved words cause such changes, as with a resource that is called "duration".
    """
    try:
        again = parse_instance(decode("", text.encode()))
    except FileError as error:
        return f"these names ({error.cause})"
    pairs = zip(_described_parts(instance), _described_parts(again), strict=False)
    return next((before[0] for before, after in pairs if before != after), None)


def _described_parts(instance: Instance) -> Iterator[tuple[str, object]]:
    """Yield the parts of an instance that must survive, each after its description."""
    for (name, modes, _), earlier in zip(instance.activities, instance.predecessors, strict=True):
        yield f"activity {name}", (earlier, instance.activity_names.get(name))
        for mode in modes:
            mode_name = instance.mode_names.get((name, mode.id))
            yield f"both the number and the name of mode {mode.id} of {name}", (mode.id, mode_name)
    for resource in instance.resources:
        yield f"resource {resource.name}", resource
    yield "the project", [activity.modes for activity in instance.activities]


def format_project_table(instance: Instance) -> str:
    """Return an instance as a CSV table, with the predecessors on an activity's first row."""
    name_column = ["name"] if instance.activity_names else []
    headings = ["activity", *name_column, "mode", "predecessors", "duration"]
    rows: list[list[object]] = []
    for (key, modes, _), earlier in zip(instance.activities, instance.predecessors, strict=True):
        names = [str(instance.activities[at].id) for at in earlier]
        # Numbers are parted by spaces, since a spreadsheet may split fields at semicolons.
        listed = (" " if all(map(str.isdecimal, names)) else "; ").join(names)
        shown = [instance.activity_names.get(key, "")] if name_column else []
        for mode in modes:
            label = instance.mode_names.get((key, mode.id), mode.id)
            links = listed if mode is modes[0] else ""
            rows.append([key, *shown, label, links, mode.duration, *mode.demands])
    gap = [""] * (len(headings) - 1)
    for word, limits in (("capacity", instance.capacities), ("budget", instance.budgets)):
        rows.append([word, *gap, *map(limits.get, range(len(instance.resources)))])
    text = io.StringIO()
    resources = [resource.name for resource in instance.resources]
    write_csv(text, [*headings, *resources], rows)
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()

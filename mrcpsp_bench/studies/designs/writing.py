"""Draw the instances of a design, and write them to a folder with its record."""

import logging
from collections.abc import Iterable, Iterator
from operator import methodcaller
from pathlib import Path

from mrcpsp_bench.formats.design_record import Rows, read_levels, write_record
from mrcpsp_bench.formats.instances.json_instance import format_json_instance
from mrcpsp_bench.formats.instances.psplib_writer import format_generated_psplib
from mrcpsp_bench.formats.text.output import explain_write_errors, replace_binary_file
from mrcpsp_bench.generate.design.classes import Design
from mrcpsp_bench.generate.design.drawing import GeneratedInstance, Place, draw_instance, places_of
from mrcpsp_bench.generate.design.names import LEVEL_KEYS, level_text
from mrcpsp_bench.model.errors import InputError
from mrcpsp_bench.running.executors.progress import with_progress
from mrcpsp_bench.studies.designs.config import DesignConfig

_log = logging.getLogger(__name__)

_FEASIBLE = {True: "yes", False: "no", None: "undecided"}


def draw_design(design: Design) -> Iterator[GeneratedInstance]:
    """Draw all instances of a design, and report those that may have no schedule."""
    total = len(design.classes) * design.count
    drawn, doubtful = 0, []
    for one in _draw(design, places_of(design), total):
        drawn += 1
        if not one.feasible:
            doubtful.append(one.name)
        yield one
    if drawn < total:
        _log.info(f"Left out {total - drawn:,} of {total:,} draws as infeasible.")
    if doubtful and design.infeasible == "keep":
        _log.info(f"Kept {len(doubtful):,} infeasible instances, as {design.like} does.")
    elif doubtful:
        _log.warning(
            f"Warning: no feasible draw was found for {len(doubtful):,} of {total:,} instances, "
            f"such as {doubtful[0]}. They are kept, and marked in levels.csv. A higher RS "
            "would help."
        )


def write_design(
    config: DesignConfig, folder: Path, form: str, overwrite: bool
) -> Iterator[tuple[Path, GeneratedInstance]]:
    """Write each instance as "mm" or "json" and yield it with its path, then write the record.

    Without `overwrite`, nothing is written if any of the files exists with other content.
    """
    design = config.design()
    suffix = "json" if form == "json" else design.suffix

    def path_of(name: str) -> Path:
        return folder / f"{name}.{suffix}"

    def content(one: GeneratedInstance) -> bytes:
        if form == "json":
            return format_json_instance(one.instance).encode()
        return format_generated_psplib(one.instance, design.seed).encode()

    with explain_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        old_rows = read_levels(folder, overwrite)
        taken = [] if overwrite else [p for p in places_of(design) if path_of(p.name).exists()]
        for one in _draw(design, taken, len(taken)) if taken else ():
            if (path := path_of(one.name)).read_bytes() != content(one):
                raise InputError(f"{path} exists with other content; add --overwrite to replace it")
    rows: Rows = {}
    for one in draw_design(design):
        path = path_of(one.name)
        replace_binary_file(path, methodcaller("write", content(one)))
        levels = {key: level_text(level) for key, level in one.levels.items()}
        rows[path.name] = levels | {"feasible": _FEASIBLE[one.feasible]}
        yield path, one
    write_record(folder, config.record() | {"format": form}, old_rows, rows, LEVEL_KEYS, overwrite)


def _draw(design: Design, places: Iterable[Place], total: int) -> Iterator[GeneratedInstance]:
    draws = (draw_instance(design, place) for place in places)
    return filter(None, with_progress(draws, 0, total, "instance"))

"""Draw the instances of a design or of the paper's experiment, and write them to a folder."""

import logging
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from mrcpsp_bench.formats.design_record import Rows, read_levels, write_record
from mrcpsp_bench.formats.instances.json_instance import format_json_instance
from mrcpsp_bench.formats.instances.psplib_writer import (
    format_generated_psplib,
    format_trial_psplib,
)
from mrcpsp_bench.formats.text.staging import staged_files
from mrcpsp_bench.generate.design.classes import Design
from mrcpsp_bench.generate.design.drawing import GeneratedInstance, draw_instance, places_of
from mrcpsp_bench.generate.design.names import LEVEL_KEYS, level_text
from mrcpsp_bench.generate.instances import trial_instance
from mrcpsp_bench.running.executors.progress import with_progress
from mrcpsp_bench.studies.config import GenerateConfig
from mrcpsp_bench.studies.designs.config import DesignConfig

_log = logging.getLogger(__name__)

_FEASIBLE = {True: "yes", False: "no", None: "undecided"}


def draw_design(design: Design) -> Iterator[GeneratedInstance]:
    """Draw all instances of a design, and report those that may have no schedule."""
    total = len(design.classes) * design.count
    drawn = 0
    doubtful = []
    draws = (draw_instance(design, place) for place in places_of(design))
    for one in filter(None, with_progress(draws, 0, total, "instance")):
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
    """Yield each instance with its path, and at the end write them all, as "mm" or "json".

    Without `overwrite`, nothing is written if any of the files exists with other content.
    """
    design = config.design()
    rows: Rows = {}

    def record() -> None:
        write_record(
            folder,
            settings=config.record() | {"format": form},
            old=read_levels(folder, overwrite),
            new=rows,
            columns=LEVEL_KEYS,
            overwrite=overwrite,
        )

    with staged_files(folder, overwrite) as files:
        read_levels(folder, overwrite)  # Someone else's file is refused before any draw.
        for one in draw_design(design):
            if form == "json":
                path = files.add(f"{one.name}.json", format_json_instance(one.instance).encode())
            else:
                text = format_generated_psplib(one.instance, design.seed)
                path = files.add(f"{one.name}.{design.suffix}", text.encode())
            levels = {key: level_text(level) for key, level in one.levels.items()}
            rows[path.name] = levels | {"feasible": _FEASIBLE[one.feasible]}
            yield path, one
        files.move_in(record)


def write_instances(config: GenerateConfig, folder: Path, form: str, overwrite: bool) -> list[Path]:
    """Write the instances of the paper's experiment, as "mm" or "json", and return their paths.

    Without `overwrite`, nothing is written if any of the files exists with other content.
    """
    writer = format_json_instance if form == "json" else format_trial_psplib
    paths = []
    places = product(config.cells, range(1, config.networks + 1), range(1, config.count + 1))
    with staged_files(folder, overwrite) as files:
        for (n, c), network, trial in places:
            instance = trial_instance(config.seed, n, c, network, trial, config.measures)
            name = f"n{n}-c{c:g}-seed{config.seed}-net{network}-trial{trial}.{form}"
            paths.append(files.add(name, writer(instance).encode()))
        files.move_in()
    return paths

"""The table of public sets that the command `sets` prints."""

from mrcpsp_bench.reports.render.table import Column, Table
from mrcpsp_bench.reports.render.text_formats import RENDERERS
from mrcpsp_bench.sets.catalogue import public_sets
from mrcpsp_bench.sets.data_folder import data_folder, is_fetched, origins


def format_sets(form: str) -> str:
    """Render each public set's size, kind and citation, whether it is fetched, and its tables."""
    folder = data_folder()
    rows = [
        (
            name,
            entry.instances,
            entry.activities,
            entry.kind,
            entry.citation,
            "yes" if is_fetched(name) else "no",
            ", ".join(origins(folder / name)),
        )
        for name, entry in public_sets().items()
    ]
    names = ("name", "instances", "activities", "kind", "citation", "here", "tables")
    columns = [Column(name.capitalize(), key=name) for name in names]
    notes = [f"To install a set, run: mrcpsp-bench fetch NAME. Sets are installed in {folder}"]
    return RENDERERS[form]([Table("sets", "Public sets", columns, rows, notes)])

"""The catalogue of public sets, as a table."""

from mrcpsp_bench.reports.render.table import Column, Table
from mrcpsp_bench.reports.render.text_formats import RENDERERS
from mrcpsp_bench.sets.catalogue import public_sets
from mrcpsp_bench.sets.data_folder import data_folder, is_fetched, origins


def format_sets(form: str) -> str:
    """Each set with its size, kind and citation, whether it is here, and its tables if so."""
    home = data_folder()
    rows = [
        (
            name,
            known.instances,
            known.activities,
            known.kind,
            known.citation,
            "yes" if is_fetched(name) else "no",
            ", ".join(origins(home / name)),
        )
        for name, known in public_sets().items()
    ]
    names = ("name", "instances", "activities", "kind", "citation", "here", "tables")
    columns = [Column(name.capitalize(), key=name) for name in names]
    notes = [f"Get one with: mrcpsp-bench fetch NAME. Fetched sets are kept in {home}"]
    return RENDERERS[form]([Table("sets", "Public sets", columns, rows, notes)])

"""Refuse a class of instances that cannot be drawn, before anything is written."""

from mrcpsp_bench.generate.design.classes import DesignClass
from mrcpsp_bench.generate.design.complexity import total_arcs
from mrcpsp_bench.generate.design.order_strength import ordered_pairs
from mrcpsp_bench.generate.design.requests import suitable_mode_counts
from mrcpsp_bench.model.options.settings import SettingError
from mrcpsp_bench.model.values import MAX_FILE_BYTES, MAX_RESOURCES, MAX_VALUE


def check_class(design: DesignClass) -> None:
    """Raise a `SettingError` that gives the possible range, if the class cannot be met."""
    if design.nc is not None:
        total_arcs(design.n, design.nc)
    else:
        ordered_pairs(design.n, design.os or 0)
    if not design.resources + design.budgets:  # Other tools cannot read such a PSPLIB file.
        raise SettingError("resources", "a design needs a resource; for no demands, set rf to 0")
    suitable_mode_counts(design)
    if not design.demand_max and (design.rf or design.budget_rf):
        raise SettingError("demand_max", "must be at least 1 unless RF is 0")
    if design.resources + design.budgets > MAX_RESOURCES:
        most = MAX_RESOURCES - design.resources
        cause = f"must be at most {most}, since there are {design.resources} renewable resources"
        raise SettingError("budgets", cause)
    if design.n * design.demand_max > MAX_VALUE:
        most = MAX_VALUE // design.n
        raise SettingError("demand_max", f"must be at most {most:,} for N={design.n}")
    # A row of the file is a mode. An eighth of the file is left for the arcs.
    column = 1 + max(4, len(str(design.demand_max)))
    row = 30 + column * (design.resources + design.budgets)
    if design.n > (most := MAX_FILE_BYTES * 7 // 8 // (row * design.modes_max)):
        cause = f"must be at most {most:,} with so many modes and resources"
        raise SettingError("n", f"{cause}, or the file would be too large to read")

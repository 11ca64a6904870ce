"""The settings that choose a design: the levels of its factors, or a public set to be like."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from mrcpsp_bench.generate.design.classes import Design, DesignClass, crossed
from mrcpsp_bench.generate.design.complexity import total_arcs
from mrcpsp_bench.generate.design.order_strength import ordered_pairs
from mrcpsp_bench.generate.design.requests import suitable_mode_counts
from mrcpsp_bench.generate.design.twins import twin_design
from mrcpsp_bench.model.options.parameters import Measures
from mrcpsp_bench.model.options.settings import SettingError, build_settings, setting
from mrcpsp_bench.model.values import MAX_ACTIVITIES, MAX_FILE_BYTES, MAX_RESOURCES, MAX_VALUE
from mrcpsp_bench.studies.config import Seeded
from mrcpsp_bench.studies.designs.options import DESIGN_KEYS, DesignOptions

_MOST_PER_CLASS = 10**7
_PAPER_ONLY = {
    "c": "C is for the paper's instances; a design sets its network with nc or os",
    "networks": "in a design each instance has its own network; give count instead",
    "r1_min": "R1 is for the paper's instances; a design sets its capacities with rs",
    "r1_max": "R1 is for the paper's instances; a design sets its capacities with rs",
}
_DEFAULT_LEVELS = {"rf": (1.0,), "rs": (0.5,), "budget_rf": (1.0,), "budget_rs": (0.5,)}


@dataclass(frozen=True)
class TwinConfig(Seeded):
    """The settings of a public set's twin."""

    like: str = setting("", "The public set.")
    count: int | None = setting(None, "Draws per class.", int, low=1, high=_MOST_PER_CLASS)

    def design(self) -> Design:
        """Return the set's design, or refuse a set that has none."""
        return twin_design(self.like, self.seed, self.count)

    def record(self) -> dict[str, Any]:
        """Return the settings that give the same instances again."""
        design = self.design()
        return {"like": design.like, "count": design.count, "seed": self.seed}


@dataclass(frozen=True)
class OwnDesignConfig(Measures, DesignOptions, Seeded):
    """The settings of a user's own design."""

    n: tuple[int, ...] = setting((), "The activities.", int, low=2, high=MAX_ACTIVITIES - 2)
    count: int = setting(1, "Instances per class.", low=1, high=_MOST_PER_CLASS)

    def design(self) -> Design:
        """Cross the factors, and refuse the design if any of its classes cannot be met."""
        fixed: dict[str, Any] = self._fixed() | {"budget_demand_max": self.demand_max}
        classes = [(levels, DesignClass(**fixed, **levels)) for levels in crossed(self._factors())]
        for _, design_class in classes:
            _check_class(design_class)
        return Design(classes, self.count, self.seed)

    def record(self) -> dict[str, Any]:
        """Return the settings that give the same instances again, the defaults included."""
        return self._factors() | self._fixed() | {"count": self.count, "seed": self.seed}

    def _fixed(self) -> dict[str, Any]:
        keys = [declared.name for declared in fields(Measures) if declared.name not in _PAPER_ONLY]
        return {key: getattr(self, key) for key in [*keys, "budgets"]}

    def _factors(self) -> dict[str, list[Any]]:
        """Return each factor's levels, each once. A kind of resource that is absent has none."""
        if not self.n:
            raise SettingError("n", "a design needs the number of activities, such as 60")
        if self.nc and self.os:
            raise SettingError("os", "nc and os both set the network; give only one of them")
        values = asdict(self)
        keys = ["n", "nc" if self.nc else "os"]
        for kind, own in (("resources", ["rf", "rs"]), ("budgets", ["budget_rf", "budget_rs"])):
            given = [key for key in own if values[key]]
            if values[kind]:
                keys += own
            elif given:
                name = "renewable" if kind == "resources" else "non-renewable"
                cause = f"the design has no {name} resources; set {kind} to 1 or more"
                raise SettingError(given[0], cause)
        return {key: list(dict.fromkeys(values[key] or _DEFAULT_LEVELS[key])) for key in keys}


DesignConfig = TwinConfig | OwnDesignConfig


def design_config(given: Mapping[str, Any]) -> DesignConfig:
    """Build a design's settings from those that a user gave, and refuse any that do not apply."""
    for key in given:
        if key in _PAPER_ONLY and "like" not in given:
            raise SettingError(key, _PAPER_ONLY[key])
    if "like" in given:
        known = {declared.name for declared in fields(OwnDesignConfig)} | set(_PAPER_ONLY)
        for key in given:
            if key in known and key not in ("like", "count", "seed"):
                raise SettingError(
                    key, "a twin has its original's design; only count and seed apply"
                )
        return build_settings(TwinConfig, given)
    config = build_settings(OwnDesignConfig, given)
    if not (config.nc or config.os):
        key = next((key for key in DESIGN_KEYS if key in given), "os")
        raise SettingError(key, "a design needs nc or os to set its network, for example os 0.5")
    return config


def _check_class(design: DesignClass) -> None:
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
    most = MAX_FILE_BYTES * 7 // 8 // (row * design.modes_max)
    if design.n > most:
        cause = f"must be at most {most:,} with so many modes and resources"
        raise SettingError("n", f"{cause}, or the file would be too large to read")

"""The options of `generate` that choose a design. They stand apart so that --help starts fast."""

from dataclasses import dataclass, fields

from mrcpsp_bench.model.options.settings import Settings, setting
from mrcpsp_bench.model.values import MAX_RESOURCES


@dataclass(frozen=True)
class DesignOptions(Settings):
    """The settings that `generate` has only for a design or a twin."""

    like: str | None = setting(
        None, "Draw a twin of this PSPLIB or MMLIB set, such as j30.sm.", str
    )
    nc: tuple[float, ...] = setting(
        (), "NC, the network complexity: arcs per activity, with the dummies counted.", float
    )
    os: tuple[float, ...] = setting(
        (), "OS, the order strength: 0 is fully parallel, and 1 is a single chain.", float, high=1
    )
    rf: tuple[float, ...] = setting(
        (),
        "RF, the resource factor: the share of resources that a mode uses. [default: 1]",
        float,
        high=1,
    )
    rs: tuple[float, ...] = setting(
        (), "RS, the resource strength: 0 is scarce, and 1 is ample. [default: 0.5]", float, high=1
    )
    budgets: int = setting(0, "The number of non-renewable resources.", high=MAX_RESOURCES)
    budget_rf: tuple[float, ...] = setting(
        (), "The RF of the non-renewable resources. [default: 1]", float, high=1
    )
    budget_rs: tuple[float, ...] = setting(
        (), "The RS of the non-renewable resources. [default: 0.5]", float, high=1
    )


DESIGN_KEYS = tuple(declared.name for declared in fields(DesignOptions))

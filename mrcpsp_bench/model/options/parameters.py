"""The parameters of the generator and of the methods, with the paper's values as defaults."""

from dataclasses import dataclass

from mrcpsp_bench.model.options.settings import SettingError, Settings, setting
from mrcpsp_bench.model.values import MAX_MODES, MAX_RESOURCES

_MAX_SHARE = 10_000


@dataclass(frozen=True)
class Measures(Settings):
    """The ranges from which an instance's measures are drawn (section 4)."""

    modes_min: int = setting(2, "The minimum number of modes per activity.", low=1, high=MAX_MODES)
    modes_max: int = setting(4, "The maximum number of modes per activity.", low=1, high=MAX_MODES)
    duration_min: int = setting(5, "The minimum duration of a mode.")
    duration_max: int = setting(10, "The maximum duration of a mode.")
    demand_min: int = setting(0, "The minimum demand of a mode for a resource.", high=10**9)
    demand_max: int = setting(5, "The maximum demand of a mode for a resource.", high=10**9)
    resources: int = setting(4, "K, the number of renewable resources.", high=MAX_RESOURCES)
    r1_min: float = setting(
        1.5, "The minimum R1. A capacity is R1 times the largest demand.", low=1, high=1000
    )
    r1_max: float = setting(3.3, "The maximum R1.", low=1, high=1000)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("modes", "duration", "demand", "r1"):
            low, high = getattr(self, f"{name}_min"), getattr(self, f"{name}_max")
            if low > high:
                raise SettingError(f"{name}_min", f"{low} is above {name}_max, which is {high}")


@dataclass(frozen=True)
class StocomParameters(Settings):
    """STOCOM's weights (section 2.2) and the two choices that the paper leaves open."""

    alpha: float = setting(2.0, "STOCOM's exponent in equations (1) and (2).")
    epsilon: float = setting(1.0, "STOCOM's offset in equations (1) and (2).", low=1e-12)
    stocom_variant: int = setting(
        1,
        "Variant 1 of STOCOM draws an activity and its mode together; 2 draws the activity first.",
        choices=(1, 2),
    )
    stocom_scheme: str = setting(
        "serial", "STOCOM's schedule generation scheme.", choices=("serial", "parallel")
    )


@dataclass(frozen=True)
class GaParameters(Settings):
    """The GA's parameters, which say what a generation is made of (section 3.6)."""

    p1: int = setting(20, "The GA's elite chromosomes per generation.", high=_MAX_SHARE)
    p2: int = setting(10, "The GA's crossovers per generation.", high=_MAX_SHARE)
    p3: int = setting(7, "The GA's mutations per generation.", high=_MAX_SHARE)
    p4: int = setting(3, "The GA's new random chromosomes per generation.", high=_MAX_SHARE)
    elite: str = setting(
        "copies",
        "The GA keeps P1 copies of its best chromosome, or its P1 best chromosomes.",
        choices=("copies", "top"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.offspring:
            raise SettingError("p2", "p2, p3 and p4 are all 0, so a generation has no offspring")

    @property
    def offspring(self) -> int:
        """The number of schedules that each generation after the first builds."""
        return self.p2 + self.p3 + self.p4

    @property
    def population(self) -> int:
        """The size of a generation, which the paper calls P."""
        return self.p1 + self.offspring


@dataclass(frozen=True)
class CpSatParameters(Settings):
    """The parameters of the solver `cp-sat`."""

    workers: int = setting(1, "The number of CP-SAT's search threads.", low=1, high=1024)


@dataclass(frozen=True)
class PortfolioParameters(Settings):
    """The parameters of the solver `portfolio`."""

    workers: int = setting(1, "The number of cores that work on one instance.", low=1, high=1024)

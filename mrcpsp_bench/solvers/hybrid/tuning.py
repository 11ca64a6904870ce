"""The parameters of `hybrid`. Amounts of time are in units of a fifth of the mean duration."""

from typing import NamedTuple

from mrcpsp_bench.jit.arguments import by_reference


@by_reference
class Tuning(NamedTuple):
    """The parameters for 50 activities and 5,000 schedules, which `scaled` adapts to others."""

    population: float = 36.0
    shrinking: float = 1.1  # The population follows (1 - progress) to this power.
    first_temperature: float = 0.28
    last_temperature: float = 0.08
    sweeps: int = 60  # Lagrangian sweeps before the first mode vector.
    order_noise: float = 16.0  # Noise on the priorities of the first sequences.

    path_weight: float = 0.11
    path_softness: float = 0.85
    work_weight: float = 0.8
    work_power: int = 13

    crossover_rate: float = 0.3
    crossover_slack: float = 1.4  # What the child's second pass may be expected to gain.
    change_rate: float = 0.92  # How often a mutation changes a mode instead of the sequence.
    change_draws: int = 3
    shifts: int = 1  # In a mutation that changes no mode.
    change_noise: float = 0.07
    repair_noise: float = 0.25
    switch_rate: float = 0.18
    lateness_price: float = 1.3
    prune: bool = True  # Whether to give up on a candidate that cannot be accepted.

    def for_one_mode(self) -> "Tuning":
        """Return parameters that vary the sequences more, for a single-mode project."""
        return self._replace(
            order_noise=3 * self.order_noise,
            shifts=3 * self.shifts,
            crossover_slack=2 * self.crossover_slack,
        )

    def scaled(self, size: int, unit: float, schedules: float) -> "Tuning":
        """Return the parameters for an instance and a budget. Large projects are run colder."""
        ratio = min(max(size, 12), 400) / 50
        scale = unit / ratio
        weight = ratio**0.55
        noise = unit * ratio**0.22
        return self._replace(
            population=max(1.0, self.population * min(schedules / 5000, 40) ** 0.4),
            first_temperature=self.first_temperature * scale,
            last_temperature=self.last_temperature * scale,
            order_noise=self.order_noise * unit,
            path_weight=self.path_weight * weight,
            path_softness=self.path_softness * unit,
            work_weight=self.work_weight * weight,
            crossover_rate=self.crossover_rate * min(ratio, 2.0) ** 0.85,
            crossover_slack=self.crossover_slack * unit,
            change_noise=self.change_noise * noise,
            repair_noise=self.repair_noise * noise,
        )

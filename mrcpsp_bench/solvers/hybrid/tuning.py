"""The one parameter set. Amounts of time are in units of a fifth of the mean duration."""

from typing import NamedTuple

from mrcpsp_bench.jit.arguments import by_reference


@by_reference
class Tuning(NamedTuple):
    """The values for 50 activities and 5,000 schedules; `scaled` adapts them."""

    population: float = 36.0
    shrinking: float = 1.1  # The population follows (1 - progress) to this power.
    first_temperature: float = 0.28
    last_temperature: float = 0.08
    sweeps: int = 60  # Lagrangian sweeps before the first mode vector.
    jitter: float = 16.0  # Noise on the priorities of the first sequences.

    path_weight: float = 0.11
    path_softness: float = 0.85
    work_weight: float = 0.8
    work_power: int = 13

    crossover_rate: float = 0.3
    crossover_slack: float = 1.4  # What the child's second pass may be expected to gain.
    kick_rate: float = 0.92
    kick_draws: int = 3
    shifts: int = 1  # In a mutation without a kick.
    kick_noise: float = 0.07
    repair_noise: float = 0.25
    switch_rate: float = 0.18
    lateness_price: float = 1.3
    prune: bool = True  # Whether to give up on a candidate that cannot be accepted.

    def for_one_mode(self) -> "Tuning":
        """Without a choice of modes, all variety must come from the sequences."""
        return self._replace(
            jitter=3 * self.jitter, shifts=3 * self.shifts, crossover_slack=2 * self.crossover_slack
        )

    def scaled(self, size: int, unit: float, schedules: float) -> "Tuning":
        """For an instance and a budget. Large projects need a colder search."""
        ratio = min(max(size, 12), 400) / 50
        heat, weight, noise = unit / ratio, ratio**0.55, unit * ratio**0.22
        return self._replace(
            population=max(1.0, self.population * min(schedules / 5000, 40) ** 0.4),
            first_temperature=self.first_temperature * heat,
            last_temperature=self.last_temperature * heat,
            jitter=self.jitter * unit,
            path_weight=self.path_weight * weight,
            path_softness=self.path_softness * unit,
            work_weight=self.work_weight * weight,
            crossover_rate=self.crossover_rate * min(ratio, 2.0) ** 0.85,
            crossover_slack=self.crossover_slack * unit,
            kick_noise=self.kick_noise * noise,
            repair_noise=self.repair_noise * noise,
        )

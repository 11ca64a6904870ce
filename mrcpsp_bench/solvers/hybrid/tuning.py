"""The one parameter set. Amounts of time are in units of a fifth of the mean duration."""

from typing import NamedTuple

from mrcpsp_bench.kernels.records import record


@record
class Tuning(NamedTuple):
    """The values for 50 activities; `scaled` adapts them. benchmarks/ablation.py varies them."""

    population: float = 24.0
    shrinking: float = 1.3  # The population follows (1 - progress) to this power.
    first_temperature: float = 0.35
    last_temperature: float = 0.08
    sweeps: int = 60  # Lagrangian sweeps before the first mode vector.
    jitter: float = 15.0  # Noise on the priorities of the first sequences.

    path_weight: float = 0.15
    path_softness: float = 1.3
    work_weight: float = 0.7
    work_power: int = 10

    crossover_rate: float = 0.22
    crossover_slack: float = 1.5  # What the child's second pass may be expected to gain.
    kick_rate: float = 0.85
    kick_draws: int = 3
    kick_noise: float = 0.085
    repair_noise: float = 0.17
    shifts: float = 0.6
    switch_rate: float = 0.33
    lateness_price: float = 0.65
    tie_ranks: int = 3  # Equal finishes are drawn into this many groups.
    reach: float = 3.0  # No mutant is accepted that is this much longer than the best.
    prune: bool = True  # Whether to give up on a candidate that cannot be accepted.

    def scaled(self, size: int, unit: float) -> "Tuning":
        """For `size` activities and a unit of time. Large projects need a colder search."""
        ratio = min(max(size, 12), 400) / 50
        heat, weight, noise = unit * ratio**-0.58, ratio**0.42, unit * ratio**0.22
        return self._replace(
            first_temperature=self.first_temperature * heat,
            last_temperature=self.last_temperature * heat,
            jitter=self.jitter * unit,
            path_weight=self.path_weight * weight,
            path_softness=self.path_softness * unit,
            work_weight=self.work_weight * weight,
            crossover_rate=self.crossover_rate * min(ratio, 2.0) ** 0.7,
            crossover_slack=self.crossover_slack * unit,
            kick_noise=self.kick_noise * noise,
            repair_noise=self.repair_noise * noise,
            reach=self.reach * unit,
        )

"""The paper's experiment (section 4): STOCOM, then the GA, on one generated instance.

The paper is M. Mori and C. C. Tseng, "A genetic algorithm for multi-mode resource constrained
project scheduling problem", European Journal of Operational Research 100 (1997) 134-141.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple, NoReturn

from mrcpsp_bench.generate.instances import flat_trial_instance, trial_seed
from mrcpsp_bench.kernels.project import pack_flat
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.arrays import FlatInstance
from mrcpsp_bench.model.checking.flat_verifier import broken_rule
from mrcpsp_bench.model.errors import WorkError
from mrcpsp_bench.model.options.settings import build_settings, flat_values
from mrcpsp_bench.model.result import Budget
from mrcpsp_bench.running.executors.dispatch import Workload
from mrcpsp_bench.running.executors.tasks import Stages
from mrcpsp_bench.running.loading import ensure_compiled
from mrcpsp_bench.solvers.ga import solver as ga
from mrcpsp_bench.solvers.ga.chromosome import describe_network
from mrcpsp_bench.solvers.stocom import solver as stocom
from mrcpsp_bench.store.kinds import READINGS, RUN, Kind
from mrcpsp_bench.store.manifest import Manifest
from mrcpsp_bench.store.results import FAIR_MATCH, PAPER_MATCH, TRIAL_SOLVERS, TaskKey, TrialResult
from mrcpsp_bench.studies.config import READING_KEYS, RunConfig
from mrcpsp_bench.studies.plan import ExperimentPlan

# A batch of about this many activities takes some 50 ms.
_ACTIVITIES_PER_BATCH = 1600
_METHODS = ("stocom", "ga")


class Trial(NamedTuple):
    """The task of running STOCOM and then the GA on one generated instance."""

    n: int
    c: float
    network: int
    trial: int
    config: RunConfig
    terms: str  # PAPER_MATCH, or FAIR_MATCH for equal budgets and no early stop.

    @property
    def key(self) -> TaskKey:
        config = self.config
        reading = (config.stocom.stocom_variant, config.stocom.stocom_scheme, config.ga.elite)
        return self.n, self.c, self.network, self.trial, *reading, self.terms

    @property
    def label(self) -> str:
        return TRIAL_SOLVERS

    def can_reuse(self, result: TrialResult) -> bool:
        return True

    def prepare(self) -> None:
        for name in _METHODS:
            ensure_compiled(name)

    def run(self) -> Stages[TrialResult]:
        """Draw the instance, let STOCOM and then the GA solve it, and verify both schedules.

        The two bare `yield`s cut the trial into three stages: set-up, search and verification. At
        a `yield`, the worker may turn to the same stage of other trials, which keeps that stage's
        code in the processor's caches. No makespan depends on this, so you can read past them.
        """
        config = self.config
        on_paper_terms = self.terms == PAPER_MATCH
        identity = (config.seed, self.n, self.c, self.network, self.trial)
        instance = flat_trial_instance(*identity, config.measures)
        project = pack_flat(instance)
        stocom_search, stocom_arguments = stocom.set_up(
            project,
            budget=Budget(config.runs if on_paper_terms else config.ga_budget),
            seed=trial_seed("stocom", *identity),
            parameters=config.stocom,
        )
        ga_search, ga_arguments = ga.set_up(
            project,
            describe_network(instance.network.predecessors, instance.network.order),
            budget=Budget(config.ga_budget),
            seed=trial_seed("ga", *identity),
            parameters=config.ga,
        )
        yield  # Both searches are set up, and their times have not begun.

        stocom_search.run(*stocom_arguments)
        stocom_seconds = round(stocom_search.seconds, 9)
        ga_search.run(*ga_arguments, stop_below=stocom_search.makespan if on_paper_terms else 0)
        yield  # Both searches have ended, and their times are taken.

        stocom_makespan = _verified_makespan(instance, stocom_search)
        ga_makespan = _verified_makespan(instance, ga_search)
        ga_best = ga_search.trace[-1]  # The GA's effort counts until it found its best schedule.
        ga_seconds = round(ga_best.seconds, 9)
        is_timed = config.clock == "cpu"
        letter = outcome(
            stocom_makespan=stocom_makespan,
            ga_makespan=ga_makespan,
            stocom_effort=stocom_seconds if is_timed else stocom_search.schedules,
            ga_effort=ga_seconds if is_timed else ga_best.schedules,
        )
        return TrialResult(
            n=self.n,
            c=self.c,
            network=self.network,
            trial=self.trial,
            stocom_variant=config.stocom.stocom_variant,
            stocom_scheme=config.stocom.stocom_scheme,
            elite=config.ga.elite,
            match=self.terms,
            stocom_makespan=stocom_makespan,
            ga_makespan=ga_makespan,
            stocom_schedules=stocom_search.schedules,
            ga_schedules=ga_best.schedules,
            stocom_seconds=stocom_seconds,
            ga_seconds=ga_seconds,
            outcome=letter,
            ga_total_schedules=ga_search.schedules,
        )

    def failed(self, cause: str) -> NoReturn:
        where = f"N={self.n}, C={self.c:g}, network {self.network}, trial {self.trial}"
        raise WorkError(f"{where} failed: {cause}")


def outcome(stocom_makespan: int, ga_makespan: int, stocom_effort: float, ga_effort: float) -> str:
    """Return the letter, A to E, of the row of the paper's Table 2 that a trial counts in."""
    if ga_makespan > stocom_makespan:
        return "E"
    ga_is_no_slower = ga_effort <= stocom_effort
    if ga_makespan < stocom_makespan:
        return "A" if ga_is_no_slower else "B"
    return "C" if ga_is_no_slower else "D"


def _verified_makespan(instance: FlatInstance, search: Search) -> int:
    best = search.context.best
    rule = broken_rule(instance, best.mode, best.finish, search.makespan)
    if rule:
        raise WorkError(f"the verifier refused a schedule: it breaks the {rule} rule")
    return search.makespan


def plan_run(config: RunConfig) -> ExperimentPlan:
    """Plan the paper's experiment under the configured reading."""
    return _plan(RUN, config, [(config, PAPER_MATCH)])


def plan_readings(config: RunConfig) -> ExperimentPlan:
    """Plan the same trials under every reading, both on the paper's terms and on equal ones."""
    options = product((1, 2), ("parallel", "serial"), ("copies", "top"))
    chosen = [dict(zip(READING_KEYS, values, strict=True)) for values in options]
    readings = [build_settings(RunConfig, flat_values(config) | reading) for reading in chosen]
    return _plan(READINGS, config, list(product(readings, (FAIR_MATCH, PAPER_MATCH))))


def _plan(kind: Kind, config: RunConfig, setups: list[tuple[RunConfig, str]]) -> ExperimentPlan:
    """Plan each trial of `config` once per setup, which is a reading with its terms."""

    def tasks() -> Iterator[Trial]:
        for (n, c), network in product(config.cells, range(1, config.networks + 1)):
            for trial in range(1, config.trials + 1):
                for reading, terms in setups:
                    yield Trial(n, c, network=network, trial=trial, config=reading, terms=terms)

    count = len(config.cells) * config.networks * config.trials * len(setups)
    batch = _ACTIVITIES_PER_BATCH // max(config.n)
    manifest = Manifest(kind, flat_values(config), count)
    return ExperimentPlan(manifest, tasks, Workload(batch, _METHODS))

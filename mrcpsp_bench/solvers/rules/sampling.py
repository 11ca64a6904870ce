"""`sampling`: regret-based biased random sampling, reconstructed from second-hand accounts.

The method is from R. Kolisch, "Serial and parallel resource-constrained project scheduling methods
revisited: Theory and computation", European Journal of Operational Research 90 (1996), 320-333.

Each pass draws an activity, and its mode, with the weight (regret + 1) ** alpha. The regret of a
choice is the worst value of the rule among the possible choices, less its own.
"""

from dataclasses import dataclass, replace

from mrcpsp_bench.jit.marks import Caller, lean_kernel, signed
from mrcpsp_bench.kernels.search.clock import thread_clock
from mrcpsp_bench.kernels.search.context import Context, can_build
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.kernels.search.meter import current_meter
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.settings import SettingError, setting
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.rules.building.batch import Batch
from mrcpsp_bench.rules.building.choosing import run_whole_stage
from mrcpsp_bench.rules.building.placing import is_complete, restart
from mrcpsp_bench.rules.building.state import (
    EFFORT,
    EFFORT_PER_PAUSE,
    MAKESPAN,
    PLACED,
    PLACEMENTS,
    State,
    Workspace,
    row_of,
)
from mrcpsp_bench.rules.features.survey import NoModesFound
from mrcpsp_bench.rules.formulas.program import MODE, PRIORITY, Program, rule_program
from mrcpsp_bench.solvers.rules.passes import RuleSettings, check_first_pass, new_passes
from mrcpsp_bench.solvers.rules.regrets import Draws, are_regrets_too_small, new_draws, sample_rule

_NO_NEWS, _IMPROVED, _IN_MID_PASS = range(3)


@dataclass(frozen=True)
class SamplingParameters(RuleSettings):
    """A rule, and how strongly the draws favour its best choices."""

    priority: str = setting("lft", "The formula by whose regrets an activity is drawn.")
    mode: str = setting(
        "-100 / (1 + 100 * max(impact, 0))", "The formula by whose regrets a mode is drawn."
    )
    scheme: str = setting(
        "auto",
        "The schedule generation scheme; auto is parallel unless an activity has several modes.",
        choices=("auto", "serial", "parallel"),
    )
    alpha: float = setting(1.0, "The exponent of the weights. 0 draws uniformly.", high=1000)
    scale: float = setting(1.0, "The factor by which all regrets are multiplied.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.scale == 0:
            raise SettingError("scale", "must be above 0; alpha=0 draws uniformly")


_DEFAULTS = SamplingParameters()


def solve(
    instance: Instance, budget: Budget, seed: int, parameters: SamplingParameters = _DEFAULTS
) -> Result:
    """Return the best schedule of as many passes as the budget allows."""
    began = thread_clock()()
    program = rule_program(parameters.priority, parameters.mode, parameters.scale)
    is_parallel = parameters.scheme == "parallel"
    if parameters.scheme == "auto":
        has_choices = any(len(activity.modes) > 1 for activity in instance.activities)
        is_parallel = program.needs_parallel or not has_choices
    try:
        passes = new_passes(instance, program, is_parallel)
    except NoModesFound as error:
        return Result(reason=str(error))
    search = Search(passes.packing, budget, seed, began)
    sample = Caller(_sample)
    draws = new_draws(passes.batch, parameters.alpha)

    def make_passes(context: Context, pause: int) -> None:
        arguments = context, passes.batch, passes.state, passes.work, program, draws, pause
        news = sample(*arguments)
        while news == _IN_MID_PASS:
            if not search.trace:
                check_first_pass()
            elif search.seconds_left <= 0 or passes.work.alarm[0]:
                return
            news = sample(*arguments)
        if news == _IMPROVED:
            passes.keep(context)

    search.advance(make_passes)
    while not search.spent:
        search.advance(make_passes)
    passes.warn_if_undefined(parameters)
    _warn_of_small_regrets(draws, parameters)
    if search.trace:
        return search.result()
    reason = "one pass of this rule computes more starts than the schedule budget allows"
    return replace(search.result(), reason=reason)


def _warn_of_small_regrets(draws: Draws, parameters: SamplingParameters) -> None:
    keys = ["priority"] if are_regrets_too_small(draws, PRIORITY) else []
    # The default mode rule has a scale of its own, and means its small regrets as near ties.
    if parameters.mode != _DEFAULTS.mode and are_regrets_too_small(draws, MODE):
        keys.append("mode")
    if keys:
        current_meter().warn(
            f"the regrets of {' and '.join(keys)} are too small to matter, so sampling draws "
            f"almost at random. Multiply them, as with scale={100 * parameters.scale:g}."
        )


@lean_kernel
def _sample(
    context: Context,
    batch: Batch,
    state: State,
    work: Workspace,
    program: Program,
    draws: Draws,
    pause: int,
) -> int:
    """Make passes until one is the best so far, which then stays in `state`, or until a pause."""
    placements = context.profile.placements
    row = row_of(batch, state, signed(0), keeps_list=True)
    if placements[0] == 0 and row.status[PLACED] == 0:
        run_whole_stage(batch, state, row, program, work)
        restart(batch, state, row.number)
    work.left[EFFORT] = EFFORT_PER_PAUSE
    while True:
        if is_complete(row):
            if not can_build(context, pause):
                return _NO_NEWS
            restart(batch, state, row.number)
        work.left[PLACEMENTS] = context.limit - placements[0]
        sample_rule(batch, state, row, program, work, draws, context.rng)
        placements[0] = context.limit - max(work.left[PLACEMENTS], 0)
        if not is_complete(row):
            return _NO_NEWS if work.left[PLACEMENTS] < 0 else _IN_MID_PASS
        if row.status[MAKESPAN] < context.best.makespan[0]:
            return _IMPROVED

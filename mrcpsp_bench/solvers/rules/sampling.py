"""`sampling`: Kolisch's (1996) regret-based biased random sampling, reconstructed.

Each pass draws an activity, and its mode, with the weight (regret + 1) ** alpha. The regret of a
choice is the worst value of the rule among the possible choices, less its own.
"""

from dataclasses import dataclass, replace

from mrcpsp_bench.jit.marks import Caller, lean_kernel, signed
from mrcpsp_bench.kernels.search.clock import thread_clock
from mrcpsp_bench.kernels.search.context import Context, can_build
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.settings import setting
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.rules.building.batch import Batch
from mrcpsp_bench.rules.building.choosing import (
    EFFORT,
    EFFORT_PER_PAUSE,
    PLACEMENTS,
    Workspace,
)
from mrcpsp_bench.rules.building.evaluation import evaluate
from mrcpsp_bench.rules.building.placing import is_complete, restart
from mrcpsp_bench.rules.building.state import MAKESPAN, PLACED, State, row_of
from mrcpsp_bench.rules.features.survey import NoModesFound
from mrcpsp_bench.rules.formulas.program import ONCE, Program
from mrcpsp_bench.solvers.rules.passes import RuleParameters, new_passes
from mrcpsp_bench.solvers.rules.regrets import Draws, new_draws, sample_rule

_NO_NEWS, _IMPROVED, _IN_MID_PASS = range(3)


@dataclass(frozen=True)
class SamplingParameters(RuleParameters):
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


_DEFAULTS = SamplingParameters()


def solve(
    instance: Instance, budget: Budget, seed: int, parameters: SamplingParameters = _DEFAULTS
) -> Result:
    """Return the best schedule of as many passes as the budget allows."""
    began = thread_clock()()
    scheme = parameters.scheme
    if scheme == "auto":
        has_choices = any(len(activity.modes) > 1 for activity in instance.activities)
        scheme = "serial" if has_choices else "parallel"
    try:
        passes = new_passes(instance, parameters.priority, parameters.mode, scheme)
    except NoModesFound as error:
        return Result(reason=str(error))
    search = Search(passes.packing, budget, seed, began)
    sample = Caller(_sample)
    draws = new_draws(passes.batch, parameters.alpha)

    def make_passes(context: Context, pause: int) -> None:
        while (news := sample(context, *passes[1:], draws, pause)) == _IN_MID_PASS:
            if search.trace and search.seconds_left <= 0:
                return
        if news == _IMPROVED:
            passes.keep(context)

    search.advance(make_passes)
    while not search.spent:
        search.advance(make_passes)
    if search.trace:
        return search.result()
    reason = "one pass of this rule computes more starts than the schedule budget allows"
    return replace(search.result(), reason=reason)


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
    placements = context.profile.trials
    row = row_of(batch, state, signed(0), True)
    if placements[0] == 0 and row.status[PLACED] == 0:
        stage = signed(ONCE)
        evaluate(batch, state, row.number, program, work.registers, stage, signed(0), row.end_block)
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

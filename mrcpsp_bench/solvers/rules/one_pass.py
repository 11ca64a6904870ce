"""`rule`: one pass of a schedule generation scheme, with a priority rule and a mode rule."""

from mrcpsp_bench.jit.marks import Caller
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.rules.building.choosing import PLACEMENTS, UNLIMITED
from mrcpsp_bench.rules.building.rows import finish_rows, restart_rows
from mrcpsp_bench.rules.features.survey import NoModesFound
from mrcpsp_bench.solvers.rules.passes import Passes, RuleParameters, new_passes

_DEFAULTS = RuleParameters()


def solve(
    instance: Instance, budget: Budget, seed: int, parameters: RuleParameters = _DEFAULTS
) -> Result:
    """Return the rule's schedule, whatever the budget and the seed."""
    try:
        passes = new_passes(instance, parameters.priority, parameters.mode, parameters.scheme)
    except NoModesFound as error:
        return Result(reason=str(error))
    search = Search(passes.packing, budget, seed)
    search.advance(_build, passes)
    return search.result()


def _build(context: Context, passes: Passes, pause: int) -> None:
    finish = Caller(finish_rows)
    left = passes.work.left
    restart_rows(passes.batch, passes.state)
    left[PLACEMENTS] = UNLIMITED
    while finish(passes.batch, passes.state, passes.work, passes.program, 0, 1) == 0:
        pass  # The kernel pauses, so that Ctrl-C is noticed.
    context.profile.trials[0] = UNLIMITED - left[PLACEMENTS]
    passes.keep(context)

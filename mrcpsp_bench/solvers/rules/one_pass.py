"""`rule`: one pass of a schedule generation scheme, with a priority rule and a mode rule."""

from dataclasses import dataclass

import numpy as np

from mrcpsp_bench.jit.marks import Caller
from mrcpsp_bench.kernels.generation.justification import justify_best
from mrcpsp_bench.kernels.search.context import UNLIMITED, Context
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.settings import SettingError, setting
from mrcpsp_bench.model.result import Budget, Result
from mrcpsp_bench.model.values import MAX_VALUE
from mrcpsp_bench.rules.building.rows import NOT_GIVEN, finish_rows, restart_rows
from mrcpsp_bench.rules.building.state import PLACEMENTS
from mrcpsp_bench.rules.features.survey import NoModesFound
from mrcpsp_bench.rules.formulas.program import rule_program
from mrcpsp_bench.solvers.rules.passes import Passes, RuleSettings, check_first_pass, new_passes


@dataclass(frozen=True)
class RuleParameters(RuleSettings):
    """A rule, and whether its schedule is justified."""

    improve: bool = setting(
        False, "Whether to justify the schedule backward and forward.", choices=(False, True)
    )

    def __post_init__(self) -> None:
        written = str(self.improve).lower()  # A solver's text may spell it as Python does.
        if written not in ("true", "false"):
            raise SettingError("improve", f"must be true or false, not {self.improve!r}")
        vars(self)["improve"] = written == "true"
        super().__post_init__()


_DEFAULTS = RuleParameters()


def solve(
    instance: Instance, budget: Budget, seed: int, parameters: RuleParameters = _DEFAULTS
) -> Result:
    """Return the rule's schedule, whatever the seed and the schedule budget."""
    program = rule_program(parameters.priority, parameters.mode)
    try:
        passes = new_passes(instance, program, is_parallel=parameters.scheme == "parallel")
    except NoModesFound as error:
        return Result(reason=str(error))
    search = Search(passes.packing, Budget(MAX_VALUE, budget.seconds), seed)
    search.advance(_build, passes)
    passes.warn_if_undefined(parameters)
    if parameters.improve:
        justify_best(search)
    return search.result()


def compile_kernels(instance: Instance) -> None:
    """Compile all kernels by a run on a tiny instance."""
    solve(instance, Budget(1), 0, RuleParameters(improve=True))


def _build(context: Context, passes: Passes, pause: int) -> None:
    _, batch, state, work, program = passes
    finish = Caller(finish_rows)
    restart_rows(batch, state, np.zeros(1, np.int64))
    work.left[PLACEMENTS] = UNLIMITED
    while finish(batch, state, work, program, NOT_GIVEN, NOT_GIVEN, 0, 1) == 0:
        check_first_pass()
    context.profile.placements[0] = UNLIMITED - work.left[PLACEMENTS]
    passes.keep(context)

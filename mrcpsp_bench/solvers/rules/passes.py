"""What `rule` and `sampling` share: their formulas, and a search on a batch of one instance."""

from dataclasses import dataclass
from typing import NamedTuple

from mrcpsp_bench.kernels.project import Packing, pack
from mrcpsp_bench.kernels.search.alarm import LAST_CHANCE_SECONDS, TimeTooShort
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.kernels.search.meter import check_time, current_meter
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.settings import Settings, setting
from mrcpsp_bench.rules.building.batch import Batch, new_batch
from mrcpsp_bench.rules.building.state import (
    MAKESPAN,
    State,
    Workspace,
    chosen_slots,
    new_state,
    new_workspace,
)
from mrcpsp_bench.rules.formulas.program import (
    Program,
    check_scheme,
    rule_program,
    undefined_warnings,
)
from mrcpsp_bench.rules.formulas.vocabulary import DEFAULT_MODE, DEFAULT_PRIORITY


@dataclass(frozen=True)
class RuleSettings(Settings):
    """The two formulas of a rule, and its scheme."""

    priority: str = setting(DEFAULT_PRIORITY, "The formula by which an activity is chosen.")
    mode: str = setting(DEFAULT_MODE, "The formula by which an activity's mode is chosen.")
    scheme: str = setting(
        "serial", "The schedule generation scheme.", choices=("serial", "parallel")
    )

    def __post_init__(self) -> None:
        for key in ("priority", "mode"):
            value = getattr(self, key)
            if isinstance(value, int | float):  # A formula that is one number arrives as a number.
                vars(self)[key] = str(value)
        super().__post_init__()
        check_scheme(rule_program(self.priority, self.mode), is_parallel=self.scheme != "serial")


class Passes(NamedTuple):
    """One instance as a batch, with all that a pass over it needs."""

    packing: Packing
    batch: Batch
    state: State
    work: Workspace
    program: Program

    def keep(self, context: Context) -> None:
        """Make the complete schedule in `state` the search's best."""
        order = list(self.packing.instance.order)
        slots, finishes = chosen_slots(self.batch, self.state, 0)
        context.best.mode[:] = context.project.first_mode[:-1] + slots[order]
        context.best.finish[:] = finishes[order]
        context.best.makespan[0] = self.state.status[0, MAKESPAN]

    def warn_if_undefined(self, rule: RuleSettings) -> None:
        """Give the run a warning for each of the rule's formulas that has been undefined."""
        for text in undefined_warnings((rule.priority, rule.mode), self.work.undefined.item()):
            current_meter().warn(text)


def new_passes(instance: Instance, program: Program, is_parallel: bool) -> Passes:
    """Prepare the passes over an instance. Their state must still be restarted.

    Raises:
        NoModesFound: No choice of modes is known that meets the non-renewable limits.
    """
    batch = new_batch([instance], is_parallel)
    return Passes(
        packing=pack(instance),
        batch=batch,
        state=new_state(batch),
        work=new_workspace(batch, program.registers),
        program=program,
    )


def check_first_pass() -> None:
    """Raise `TimeTooShort` if the run's first pass, which has paused, is too far past its limit.

    A long formula can make a pass slow even on an instance that is too small to have an alarm.
    """
    check_time()
    if current_meter().seconds_left < -LAST_CHANCE_SECONDS:
        raise TimeTooShort

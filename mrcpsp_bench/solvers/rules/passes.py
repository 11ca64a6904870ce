"""What `rule` and `sampling` share: their formulas, and a search on a batch of one instance."""

from dataclasses import dataclass
from typing import NamedTuple

from mrcpsp_bench.kernels.project import Packing, pack
from mrcpsp_bench.kernels.search.context import Context
from mrcpsp_bench.model.instance import Instance
from mrcpsp_bench.model.options.settings import Settings, setting
from mrcpsp_bench.rules.building.batch import Batch, new_batch
from mrcpsp_bench.rules.building.choosing import Workspace, new_workspace
from mrcpsp_bench.rules.building.state import MAKESPAN, State, chosen_slots, new_state
from mrcpsp_bench.rules.formulas.program import Program, rule_program
from mrcpsp_bench.rules.formulas.vocabulary import DEFAULT_MODE, DEFAULT_PRIORITY


@dataclass(frozen=True)
class RuleParameters(Settings):
    """The two formulas of a rule, and its scheme."""

    priority: str = setting(DEFAULT_PRIORITY, "The formula by which an activity is chosen.")
    mode: str = setting(DEFAULT_MODE, "The formula by which an activity's mode is chosen.")
    scheme: str = setting(
        "serial", "The schedule generation scheme.", choices=("serial", "parallel")
    )

    def __post_init__(self) -> None:
        for key in ("priority", "mode"):  # A formula that is one number arrives as a number.
            if isinstance(value := getattr(self, key), int | float):
                vars(self)[key] = str(value)
        super().__post_init__()
        rule_program(self.priority, self.mode)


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
        best = context.best
        slots, finishes = chosen_slots(self.batch, self.state, 0)
        best.mode[:] = context.project.first_mode[:-1] + slots[order]
        best.finish[:] = finishes[order]
        best.makespan[0] = self.state.status[0, MAKESPAN]


def new_passes(instance: Instance, priority: str, mode: str, scheme: str) -> Passes:
    """Prepare the passes over an instance. Their state must still be restarted.

    Raises:
        NoModesFound: No choice of modes is known that meets the non-renewable limits.
    """
    packing = pack(instance)
    program = rule_program(priority, mode)
    batch = new_batch([instance], scheme == "parallel")
    work = new_workspace(batch, program.registers)
    return Passes(packing, batch, new_state(batch), work, program)

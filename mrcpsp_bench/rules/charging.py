"""Call a kernel for all rows of a builder, within the budget of the solver that uses it."""

from collections.abc import Callable

import numpy as np

from mrcpsp_bench.kernels.search.account import Account
from mrcpsp_bench.kernels.search.context import UNLIMITED
from mrcpsp_bench.model.result import BudgetSpent
from mrcpsp_bench.rules.building.state import MAKESPAN, PLACED, PLACEMENTS, SPENT, State, Workspace
from mrcpsp_bench.rules.shared import Group, SharedBatch


class RowWork:
    """A call of one of the kernels that compute starts, with all its arguments but the rows."""

    def __init__(
        self, call: Callable[[int, int], int], *, shared: SharedBatch, state: State, work: Workspace
    ) -> None:
        self._call = call
        self._shared = shared
        self._state = state
        self._left = work.left

    def run_freely(self) -> None:
        """Do the work without a budget. The kernel pauses, so that Ctrl-C is noticed."""
        self._left[PLACEMENTS] = UNLIMITED
        row = 0
        end = self._shared.shape[0]
        while row < end:
            row = self._call(row, end)

    def run_on(self, account: Account) -> None:
        """Do the work, charge it to a run, and offer the run each schedule that it completes.

        Raises:
            BudgetSpent: The run lacks the time or the placements.
        """
        for group in self._shared.groups:
            row = group.first
            while row < group.end:
                with account.lock:
                    if account.is_late:
                        raise BudgetSpent
                    placements = account.placements_left(group.per_schedule)
                    row = self._charge(account, group._replace(first=row), placements)
                    if self._left[PLACEMENTS] < 0:
                        row = self._overdraw(account, Group(row, row + 1, group.per_schedule))

    def _overdraw(self, account: Account, one_row: Group) -> int:
        """Let a row go on beyond the budget if its pass is all that the run has paid for so far."""
        if self._state.status[one_row.first, SPENT] != account.placements:
            account.why_no_schedule = _too_few_schedules(account)
            raise BudgetSpent
        row = self._charge(account, one_row, UNLIMITED)
        account.overdrawn_to = account.schedules
        return row

    def _charge(self, account: Account, rows: Group, placements: int) -> int:
        """Call the kernel once with so many placements, and return the row at which it stopped."""
        status = self._state.status
        sizes = self._shared.batch.size
        was_complete = status[:, PLACED] == sizes
        self._left[PLACEMENTS] = placements
        stopped_at = self._call(rows.first, rows.end)
        account.charge(rows.per_schedule, placements - max(self._left.item(PLACEMENTS), 0))
        for row in np.flatnonzero((status[:, PLACED] == sizes) > was_complete).tolist():
            account.has_schedule = True
            makespan = status.item(row, MAKESPAN)
            if not account.trace or makespan < account.trace[-1].makespan:
                make = self._shared.schedule_maker(self._state, row)
                account.offer(self._shared.instances[row], makespan, make)
        return stopped_at


def _too_few_schedules(account: Account) -> str:
    return (
        f"the budget of {account.budget.schedules:,} schedules ran out before a ScheduleBuilder "
        "had completed a schedule. The work in all its rows and copies counts, and reading `start` "
        "or `finish` costs a start for each allowed mode. Use fewer rows, or a larger budget."
    )

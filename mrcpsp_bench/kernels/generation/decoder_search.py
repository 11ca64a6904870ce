"""The search behind a `Decoder`, which keeps both to its own budget and to its run's."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import partial
from typing import Any, NamedTuple

from mrcpsp_bench.jit.marks import Array
from mrcpsp_bench.kernels.profile.resource_profile import Profile
from mrcpsp_bench.kernels.project import Packing, Project
from mrcpsp_bench.kernels.search.account import Account, current_account
from mrcpsp_bench.kernels.search.clock import shared_clock
from mrcpsp_bench.kernels.search.context import NO_MAKESPAN, Incumbent
from mrcpsp_bench.kernels.search.driver import Search
from mrcpsp_bench.kernels.search.meter import Meter, meter_of_this_thread
from mrcpsp_bench.model.result import Budget, BudgetSpent, Improvement


class Progress(NamedTuple):
    """What a pickled copy of a search goes on from."""

    seconds: float
    placements: int
    rng: Array
    best: Incumbent
    trace: list[Improvement]


class DecoderSearch(Search):
    """A search that charges each step to the run that it is used in, and offers it its best.

    That is the run which the calling thread works for, or else the last one while it goes on.
    """

    def __init__(
        self, packing: Packing, budget: Budget, seed: int, progress: Progress | None = None
    ) -> None:
        clock = shared_clock()
        began = clock() - (progress.seconds if progress else 0.0)
        super().__init__(packing, budget, seed, began, clock=clock, meter=Meter())
        self._account: Account | None = None
        self._offered_makespan = NO_MAKESPAN
        if progress:
            self._restore(progress)
        self._join(current_account(budget))

    def is_exhausted(self) -> bool:
        """Return whether its own budget or its run's lacks the time or the count for a schedule."""
        account = self._account
        if account is None or meter_of_this_thread.get() is not account or not account.is_open:
            account = self._find_account()
        return self.spent or (account is not None and account.free_schedules <= 0)

    def require_budget(self) -> None:
        """Raise `BudgetSpent` if no pass may begin. A first one may begin just after the limit."""
        if self.is_exhausted():
            account = self._account
            if self.placements or (account and account.is_too_late_to_begin):
                raise BudgetSpent

    def advance_within(self, most: int, kernel: Callable[..., Any], state: Any) -> Any:
        """Make a step of at most `most` placements, as `advance` does, after `require_budget`.

        Return None, and make no step, if the run's budget lacks the count for a schedule.
        """
        account = self._account
        if account is None:
            return self.advance(kernel, *state)
        context = self.context
        before = self._placements.item()
        granted = account.reserve(self._per_schedule, most)
        try:
            if granted < self._per_schedule:
                return None
            if granted < most:
                self.context = context._replace(limit=min(context.limit, before + granted))
            answer = self.advance(kernel, *state)
        finally:
            self.context = context
            account.charge(self._per_schedule, self._placements.item() - before, granted)
        if self._noted_makespan < self._offered_makespan:
            self._offer_best(account)
        return answer

    @contextmanager
    def renumbered(self, project: Project, profile: Profile) -> Iterator[None]:
        """For a block, give the kernels the project with its modes in another order."""
        context = self.context
        profile = profile._replace(placements=self._placements)
        self.context = context._replace(project=project, profile=profile)
        try:
            yield
        finally:
            self.context = context

    def progress(self) -> Progress:
        """Return a copy of what the search has found and spent."""
        return Progress(
            seconds=self.seconds,
            placements=self.placements,
            rng=self.context.rng.copy(),
            best=deepcopy(self.context.best),
            trace=list(self.trace),
        )

    def _restore(self, progress: Progress) -> None:
        self._placements[0] = progress.placements
        self.context.rng[:] = progress.rng
        for own, kept in zip(self.context.best, progress.best, strict=True):
            own[:] = kept
        self.trace = list(progress.trace)
        self._noted_makespan = self.makespan

    def _find_account(self) -> Account | None:
        account = current_account()
        if account is None and self._account is not None and self._account.is_open:
            return self._account
        if account is not self._account:
            self._join(account)
        return self._account

    def _join(self, account: Account | None) -> None:
        if account and account.process != os.getpid():
            account = None  # A forked worker has a copy, which would never learn of the run's end.
        self._account = account
        self._offered_makespan = NO_MAKESPAN
        self._keep_time_of(account or self._meter)
        if account:
            account.charge(self._per_schedule, 0)  # So even a count of 0 is the bench's own.
            if self.trace:
                self._offer_best(account)

    def _offer_best(self, account: Account) -> None:
        assert self._packing
        best = self.context.best
        make = partial(self._packing.schedule, best.mode.copy(), best.finish.copy())
        account.offer(self._packing.instance, self.makespan, make)
        self._offered_makespan = self.makespan

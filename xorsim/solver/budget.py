"""When a search must stop: at a time on the clock, or after an amount of work."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event

from xorsim.acceleration.kernels import clock
from xorsim.errors import check_number


@dataclass
class Budget:
    """A deadline and an amount of work.

    Work is an estimate of seconds, made by counting steps. Unlike the clock, it is the same on every run.
    """

    deadline: float
    work: float
    on_charge: Callable[[float], None] | None = None
    stop: Event = field(default_factory=Event)  # once this is set, no time is left
    used: float = 0.0
    time_limit: float | None = None  # the seconds that were given to `of`

    @classmethod
    def of(cls, time_limit: float | None, work: float) -> "Budget":
        """`time_limit` seconds from now or, if that is None, this much work."""
        if time_limit is None:
            return cls(math.inf, work)
        check_number(time_limit, "The time limit", above=0)
        return cls(clock() + time_limit, math.inf, time_limit=time_limit)

    @property
    def seconds(self) -> float:
        """The time left."""
        return 0.0 if self.stop.is_set() else max(self.deadline - clock(), 0.0)

    @property
    def spent(self) -> bool:
        """Whether nothing is left."""
        return self.work <= 0 or self.seconds <= 0

    def fraction(self, share: float) -> "Budget":
        """A budget with this share of what is left. Whatever it does not use stays in this budget."""
        deadline = clock() + share * self.seconds
        return Budget(deadline, share * self.work, self.charge, self.stop, time_limit=self.time_limit)

    def capped(self, work: float) -> "Budget":
        """What is left, but no more than this much work."""
        return Budget(self.deadline, min(work, self.work), self.charge, self.stop)

    def watched(self, watch: Callable[[float], None]) -> "Budget":
        """What is left, with `watch` told of all the work that is charged to it."""

        def charge(work: float) -> None:
            watch(work)
            self.charge(work)

        return Budget(self.deadline, self.work, charge, self.stop)

    def charge(self, work: float) -> None:
        """Count work as done."""
        self.work -= work
        self.used += work
        if self.on_charge:
            self.on_charge(work)

    def report_to(self, progress: Callable[[int, int], None]) -> None:
        """Call `progress` with the percentage that is spent, and 100, as the work goes on."""
        whole, told = min(self.seconds, self.work) or 1.0, -1

        def tell(_: float) -> None:
            nonlocal told
            if (spent := round(100 - 100 * max(min(self.seconds, self.work), 0) / whole)) != told:
                progress(told := spent, 100)

        self.on_charge = tell

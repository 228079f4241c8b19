"""The options of a back-pressure run."""

from dataclasses import dataclass, fields, replace
from typing import Any

from xorsim.custom import Part, check_part, label
from xorsim.errors import InputError, check_choice, check_number

POLICIES = ("exponential", "published", "linear")
ENGINES = ("simpy", "compiled")
OVERHEARING = ("tagged", "published")
SCHEDULERS = ("auto", "exact", "greedy")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to run a scenario. `None` leaves the choice to xorsim; docs/command-line.md explains each."""

    load: float | None = None
    rounds: int | None = None
    policy: str | Part = "exponential"
    coding: bool = True
    radius: int | None = None
    overhearing: str = "tagged"
    engine: str = "simpy"
    scheduler: str | Part = "auto"
    message_delay: float = 0.0
    message_loss: float = 0.0
    seed: int = 0
    epsilon: float = 0.1
    flow_links: int | None = None
    path_links: int | None = None

    def __post_init__(self) -> None:
        check_part(self.policy, "policy", "Policy", POLICIES, ("policy",))
        check_choice(self.engine, ENGINES, "engine", ("engine",))
        check_choice(self.overhearing, OVERHEARING, "overhearing", ("overhearing",))
        check_part(self.scheduler, "scheduler", "Scheduler", SCHEDULERS, ("scheduler",))
        if not isinstance(self.coding, bool):
            raise InputError(f"coding must be true or false, not {self.coding!r}.", ("coding",))
        if self.load is not None:
            check_number(self.load, "load", ("load",), least=1e-6, most=1e6)
        for name in ("rounds", "radius", "flow_links", "path_links"):
            if getattr(self, name) is not None:
                check_number(getattr(self, name), name, (name,), least=1, most=1e12, whole=True)
        check_number(self.message_delay, "message_delay", ("message_delay",), least=0, most=10_000)
        check_number(self.message_loss, "message_loss", ("message_loss",), least=0, most=1)
        check_number(self.seed, "seed", ("seed",), least=0, whole=True)
        check_number(self.epsilon, "epsilon", ("epsilon",), above=0, below=0.5)

    def updated(self, **options: Any) -> "Settings":
        """A copy with these options changed."""
        for name in options:
            check_choice(name, [field.name for field in fields(self)], "setting", (name,))
        return replace(self, **options)

    def labelled(self) -> "Settings":
        """A copy that a file can hold, with the names of custom parts in their place."""
        return replace(self, policy=label(self.policy), scheduler=label(self.scheduler))

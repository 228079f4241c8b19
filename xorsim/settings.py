"""The options of a back-pressure run."""

from dataclasses import dataclass, fields, replace
from typing import Any

from xorsim.arguments import checked_call, make_fields_plain
from xorsim.custom import Part, check_part, label
from xorsim.errors import InputError, check_choice, check_number

POLICIES = ("auto", "exponential", "published", "linear")
ENGINES = ("auto", "simpy", "compiled")
CODES = ("auto", "paper", "next-hop", "best")
OVERHEARING = ("tagged", "published")
SCHEDULERS = ("auto", "exact", "greedy")
# The settings on which the optimum depends.
OPTIMUM_SETTINGS = ("codes", "width", "radius", "overhearing", "gap")


@checked_call
@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to run a scenario: a scenario file's `run:` block, or the settings that a result was run with.

    None and "auto" leave the choice to xorsim.

    Args:
        load: The offered traffic, as a multiple of the coded optimum. A run without coding gets the same
            traffic. None runs the scenario's own rates.
        rounds: How many rounds to run. None runs until the figures have settled.
        policy: How a queue's length becomes its price: "exponential", "linear", "published" (the paper's
            own algorithm), or your own `Policy`.
        coding: False for routing only.
        codes: The class of codes: "paper", "next-hop", or "best" for the class with the higher optimum.
        width: The most sessions in one XOR. A width above 2 implies next-hop codes.
        radius: The most hops that poison and remedies may travel under the paper's codes.
        overhearing: "tagged", or "published" for the paper's own move, which can overstate the rates.
        engine: "simpy", or "compiled", which gives the same result much faster. The compiled engine has no
            message delay or loss, and cannot use your own policy or scheduler.
        scheduler: "exact", "greedy", or your own `Scheduler`.
        message_delay: The rounds that a queue-length message takes to arrive, up to 10,000.
        message_loss: The probability that a queue-length message is lost.
        seed: The seed for arrivals, shadowing, fading and message loss.
        epsilon: The published policy's ε, between 0 and 0.5.
        flow_links: The published policy's F. None takes it from the optimum's code.
        path_links: The published policy's L. None takes it from the optimum's code.
        gap: How close to its upper bound the optimum behind `load` must be: 0.01 is 1%, and 0 is a proof.

    Examples:
        >>> xorsim.Settings(load=0.9).updated(coding=False).load
        0.9
    """

    load: float | None = None
    rounds: int | None = None
    policy: str | Part = "auto"
    coding: bool = True
    codes: str = "auto"
    width: int = 2
    radius: int | None = None
    overhearing: str = "tagged"
    engine: str = "auto"
    scheduler: str | Part = "auto"
    message_delay: float = 0.0
    message_loss: float = 0.0
    seed: int = 0
    epsilon: float = 0.1
    flow_links: int | None = None
    path_links: int | None = None
    gap: float = 0.01

    def __post_init__(self) -> None:
        make_fields_plain(self)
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
        check_number(self.gap, "gap", ("gap",), least=0, below=1)
        check_choice(self.codes, CODES, "class of codes", ("codes",))
        check_number(self.width, "width", ("width",), least=2, most=1000, whole=True)
        if self.width > 2 and self.codes == "paper":
            raise InputError('The paper XORs two sessions. Use `width=2`, or `codes="next-hop"`.', ("width",))
        for name in ("policy", "overhearing"):
            if self.is_next_hop and getattr(self, name) == "published":
                raise InputError(
                    f'The published {name} is for the codes of the paper. Use `codes="paper"`.', (name,)
                )

    @property
    def is_next_hop(self) -> bool:
        """Whether next-hop codes are asked for, by name or by a width that only they have."""
        return self.codes == "next-hop" or self.width > 2

    def updated(self, **options: Any) -> "Settings":
        """A copy with these options changed. The class of codes and the width are made to agree with them."""
        for name in options:
            check_choice(name, [field.name for field in fields(self)], "setting", (name,))
        if "published" in (options.get("policy"), options.get("overhearing")) and "width" not in options:
            options = {"codes": "paper" if self.is_next_hop else self.codes} | options
        if options.get("codes") == "paper":
            options = {"width": 2} | options
        elif options.get("width", 2) != 2 and self.codes == "paper":
            options = {"codes": "auto"} | options
        return replace(self, **options)

    def labelled(self) -> "Settings":
        """A copy that a file can hold, with the names of custom parts in their place."""
        return replace(self, policy=label(self.policy), scheduler=label(self.scheduler))

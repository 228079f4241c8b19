"""What an engine is given, and what it must do."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from xorsim.arrays import Flags, Floats
from xorsim.backpressure.layout import SubqueueLayout, lay_out_subqueues
from xorsim.backpressure.next_hop_layout import NextHopLayout, lay_out_parts
from xorsim.backpressure.policies.base import Policy, PolicyConstants
from xorsim.backpressure.queue_facts import QueueFacts
from xorsim.coding.classes import Table
from xorsim.coding.table import MoveTable
from xorsim.custom import is_custom, label
from xorsim.network.channel import Channel
from xorsim.scheduling.scheduler import Scheduler
from xorsim.settings import Settings
from xorsim.simulation.conditions import Batch
from xorsim.simulation.log import Log, new_log


@dataclass(frozen=True, eq=False)
class Model:
    """A network and the algorithm that is to run on it."""

    table: Table
    layout: SubqueueLayout | NextHopLayout
    policy: Policy
    constants: PolicyConstants
    facts: QueueFacts
    channel: Channel  # with the rates of the present fading block
    scheduler: Scheduler
    log: Log

    @classmethod
    def of(
        cls, table: Table, policy: Policy, channel: Channel, scheduler: Scheduler, explained_picks: int
    ) -> "Model":
        """The model whose log keeps the weights of this many picks a round."""
        constants = policy.constants(table)
        layout: SubqueueLayout | NextHopLayout
        if isinstance(table, MoveTable):
            layout, width, sides = lay_out_subqueues(table, split=constants.subqueues), 0, 4
        else:
            layout, width = lay_out_parts(table), table.width
            sides = width + int(np.diff(table.outcome_start[table.part_start]).max())
        facts, virtual = QueueFacts.of(table, constants.rate), len(layout.link_node) - layout.real
        log = new_log(layout.real, virtual, min(explained_picks, constants.picks), width, sides)
        return cls(table, layout, policy, constants, facts, channel, scheduler, log)

    @property
    def subqueues(self) -> int:
        """How many there are. A whole queue counts as one."""
        return int(self.layout.subqueue_start[-1])

    @property
    def flow_shape(self) -> tuple[int, ...]:
        """Flows are kept for each of the paper's M moves, or for each of G next-hop parts and K sessions."""
        if isinstance(self.table, MoveTable):
            return (len(self.table),)
        return len(self.table.part_pool), len(self.table.sinks)


class Messages(NamedTuple):
    """Control messages: lengths sent from node to node, how many were lost, and grants of air time."""

    lengths: int
    lost: int
    orders: int


class Snapshot(NamedTuple):
    """The state between two rounds, when the subqueues of each queue are equal."""

    level: Floats  # (Q) the length of each subqueue of a queue
    overflow: Floats  # (K)
    offered: Floats  # (K) so far
    delivered: Floats  # (K) so far
    backlog_sum: float  # the backlog, summed over every round so far


class Engine(Protocol):
    """Something that runs rounds."""

    def run_rounds(self, batch: Batch) -> tuple[int, bool]:
        """Run a batch. Return the number of rounds done, and whether the stop rule ended them."""

    def set_links_up(self, up: Flags) -> None:
        """Say which real links work from now on."""

    def snapshot(self) -> Snapshot:
        """A copy of the present state."""

    def flows(self) -> Floats:
        """The amounts moved so far, in the model's `flow_shape`."""

    def messages(self) -> Messages:
        """The messages so far."""


def why_not_compiled(settings: Settings) -> str | None:
    """What the compiled engine lacks for a run with these settings, if anything."""
    if settings.message_delay or settings.message_loss:
        return "The compiled engine has no message delay or loss."
    for role, part in (("policy", settings.policy), ("scheduler", settings.scheduler)):
        if is_custom(part):
            return f"The compiled engine cannot call Python, which the {role} {label(part)} needs."
    return None

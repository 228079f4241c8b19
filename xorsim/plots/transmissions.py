"""What a move puts on the air, for drawing and in words."""

from xorsim.coding.explanation import listed
from xorsim.network.names import quoted
from xorsim.plots.style import kind_of
from xorsim.simulation.picks import BestMove

Leg = tuple[str, str, str]  # sender, receiver and a key of FLOW_COLOURS


def legs(move: BestMove) -> list[Leg]:
    """Who hears a move's transmission, and as what."""
    kind, sender = kind_of(move.kind), move.link.sender
    # The queues book poison from the receivers back to the sender.
    ends = move.origins if kind == "poison" and move.kind != "xor" else move.destinations
    found = [(sender, queue.node, kind if move.kind == "xor" else kind_of(queue.kind)) for queue in ends]
    if move.kind == "overhearing":
        # Holders do not name them all: on a lossy link, a copy may matter only if the receiver misses.
        keepers = [ends[0].tag] if ends[0].tag else [n for n in move.link.receivers if n != ends[0].node]
        found += [(sender, node, "overheard") for node in keepers]
    return list(dict.fromkeys(found))


def in_words(move: BestMove) -> str:
    """What a move sends, and to whom."""
    first, last = move.origins[0], move.origins[-1]
    to, *others = (receiver for _, receiver, _ in legs(move))
    also = listed(others) or to
    own, freed = quoted(first.session), quoted(last.session)
    xor = f"{own} ⊕ {quoted(str(first.partner))}"
    parts = " ⊕ ".join(quoted(queue.session) for queue in move.origins)
    action = {
        "uncoded": f"sends {own} to {to}",
        "overhearing": f"sends {own} to {to}, and {also} overhear{'s' * (len(others) == 1)}",
        "published_overhearing": f"sends {own} to {to}, and a remedy for {freed} to {also}",
        "remedy": f"sends {to} the remedy for {own}",
        "poison": f"sends {xor} to {to}",
        "joint_poison": f"sends {xor} to {to}",
        "branching": f"broadcasts {xor} to {to} and {also}" if others else f"sends {xor} to {to}",
        "xor": f"broadcasts {parts} to {listed([to, *others])}",
    }[move.kind]
    return f"{move.link.sender} {action}"

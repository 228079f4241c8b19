"""What a move puts on the air, for drawing and in words."""

from xorsim.plots.style import kind_of
from xorsim.simulation.picks import BestMove

Leg = tuple[str, str, str]  # sender, receiver and a key of FLOW_COLOURS


def legs(move: BestMove) -> list[Leg]:
    """Who hears a move's transmission, and as what."""
    kind, sender = kind_of(move.kind), move.link.sender
    # The queues book poison from the receivers back to the sender.
    ends = move.origins if kind == "poison" else move.destinations
    found = [(sender, queue.node, kind_of(queue.kind)) for queue in ends]
    if move.kind == "overhearing":
        found.append((sender, str(ends[0].tag), "overheard"))
    return list(dict.fromkeys(found))


def in_words(move: BestMove) -> str:
    """What a move sends, and to whom."""
    first, last = move.origins[0], move.origins[-1]
    to, *others = (receiver for _, receiver, _ in legs(move))
    also = others[0] if others else to
    xor = f"{first.session} ⊕ {first.partner}"
    action = {
        "uncoded": f"sends {first.session} to {to}",
        "overhearing": f"sends {first.session} to {to}, and {also} overhears",
        "published_overhearing": f"sends {first.session} to {to}, and a remedy for {last.session} to {also}",
        "remedy": f"sends {to} the remedy for {first.session}",
        "poison": f"sends {xor} to {to}",
        "joint_poison": f"sends {xor} to {to}",
        "branching": f"broadcasts {xor} to {to} and {also}" if others else f"sends {xor} to {to}",
    }[move.kind]
    return f"{move.link.sender} {action}"

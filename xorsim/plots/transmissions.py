"""What a move puts on the air, for drawing and in words."""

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
    also = " and ".join(others) or to
    xor = f"{first.session} ⊕ {first.partner}"
    action = {
        "uncoded": f"sends {first.session} to {to}",
        "overhearing": f"sends {first.session} to {to}, and {also} overhear{'s' * (len(others) == 1)}",
        "published_overhearing": f"sends {first.session} to {to}, and a remedy for {last.session} to {also}",
        "remedy": f"sends {to} the remedy for {first.session}",
        "poison": f"sends {xor} to {to}",
        "joint_poison": f"sends {xor} to {to}",
        "branching": f"broadcasts {xor} to {to} and {also}" if others else f"sends {xor} to {to}",
        "xor": f"broadcasts {' ⊕ '.join(queue.session for queue in move.origins)} to {to} and {also}",
    }[move.kind]
    return f"{move.link.sender} {action}"

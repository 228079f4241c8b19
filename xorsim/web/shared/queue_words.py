"""What a queue holds, for a reader who does not know the paper's symbols."""

from xorsim.coding.explanation import listed
from xorsim.coding.queues import Queue
from xorsim.network.names import quoted


def queue_at_its_node(queue: Queue) -> str:
    """The queue without its node."""
    session, partner, tag = quoted(queue.session), quoted(queue.partner or ""), queue.tag
    if queue.kind == "source":
        return f"new data of {session}"
    if queue.kind == "uncoded":
        copies = [node for node in (tag, *queue.holders) if node and node != queue.node]
        return f"data of {session}, copy at {listed(copies)}" if copies else f"data of {session}"
    if queue.kind == "remedy":
        return f"remedy for {session} (a copy of {partner}), XOR made at {tag}"
    return f"{queue.kind.replace('_', ' ')} for {session} (mixed with {partner}), XOR made at {tag}"

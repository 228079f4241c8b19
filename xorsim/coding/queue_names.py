"""What a queue is called besides `str(queue)`, which programs rely on."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from xorsim.coding.queues import Queue
from xorsim.network.names import long_names, quoted
from xorsim.network.parts import Session


def queue_in_words(queue: Queue) -> str:
    """Its name for a reader, with the sessions marked as names."""
    return str(_renamed(queue, quoted))


def queue_numbers(queues: Iterable[Queue], sessions: Sequence[Session]) -> dict[Queue | str, int]:
    """Each queue's place, by the queue and its name, as they are and with the sessions' long names."""
    long = {short: name for name, short in long_names(sessions).items()}
    numbers: dict[Queue | str, int] = {}
    for q, queue in enumerate(queues):
        forms = (queue, _renamed(queue, lambda name: long.get(name, name))) if long else (queue,)
        numbers.update({key: q for form in forms for key in (form, str(form))})
    return numbers


def _renamed(queue: Queue, rename: Callable[[str], str]) -> Queue:
    return replace(queue, session=rename(queue.session), partner=queue.partner and rename(queue.partner))

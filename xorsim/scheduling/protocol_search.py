"""A good set of senders under the protocol model, by local search among links that do not conflict."""

from xorsim.acceleration.kernels import inline_kernel, kernel
from xorsim.arrays import Floats
from xorsim.network.media.arrays import MediumArrays
from xorsim.scheduling.conflicts import BITS, Conflicts, barred_by, lowest_bit
from xorsim.scheduling.memory import Memory
from xorsim.scheduling.ranking import Ranking
from xorsim.scheduling.sender_set import SenderSet, is_cut_short

# The effort of a search from scratch, and of one from a remembered scenario. Each has three numbers: the
# tries for each candidate; the most that the links in a new link's way may be worth, as a multiple of its
# own worth; and how many of a candidate's links are forced in at one visit.
_AFRESH, _FROM_MEMORY = (100.0, 4.0, 1000), (3.0, 2.5, 3)


@inline_kernel
def _choose(medium: MediumArrays, conflicts: Conflicts, weights: Floats, e: int) -> None:
    place = conflicts.chosen[-1]
    conflicts.chosen[place], conflicts.value[place] = e, weights[e] * medium.peak[e]
    for word in range(len(conflicts.useful)):
        conflicts.of_chosen[word, place] = barred_by(medium, conflicts, e, word)
    conflicts.chosen[-1] += 1


@inline_kernel
def _make_way(conflicts: Conflicts) -> None:
    """Drop the chosen links that do not stay. The last one takes the place of each."""
    for place in range(conflicts.chosen[-1] - 1, -1, -1):
        if not conflicts.stays[place]:
            conflicts.chosen[-1] -= 1
            last = conflicts.chosen[-1]
            conflicts.chosen[place], conflicts.value[place] = conflicts.chosen[last], conflicts.value[last]
            for word in range(len(conflicts.useful)):
                conflicts.of_chosen[word, place] = conflicts.of_chosen[word, last]


@inline_kernel
def _cost(conflicts: Conflicts, e: int) -> float:
    """Mark the chosen links that would have to make way for link `e`, and return their worth."""
    word, bit = e // BITS, e % BITS
    cost = 0.0
    for place in range(conflicts.chosen[-1]):
        in_the_way = conflicts.of_chosen[word, place] >> bit & 1
        conflicts.stays[place] = in_the_way - 1
        cost += in_the_way * conflicts.value[place]
    return cost


@inline_kernel
def _list_free(medium: MediumArrays, conflicts: Conflicts, e: int) -> int:
    """List the useful links that could run beside `e` and those that stay. Return how many they are."""
    count = 0
    for word in range(len(conflicts.useful)):
        barred = barred_by(medium, conflicts, e, word)
        for place in range(conflicts.chosen[-1]):
            barred |= conflicts.of_chosen[word, place] & conflicts.stays[place]
        bits = conflicts.useful[word] & ~barred
        while bits:
            conflicts.free[count] = word * BITS + lowest_bit(bits)
            count += 1
            bits &= bits - 1
    return count


@inline_kernel
def _swap_in(medium: MediumArrays, conflicts: Conflicts, weights: Floats, e: int, cost: float) -> bool:
    """Force link `e` in and fill the gap, heaviest link first, if that is worth more than it costs."""
    free = _list_free(medium, conflicts, e)
    conflicts.added[0], added, worth = e, 1, weights[e] * medium.peak[e]
    while free:
        top, most = conflicts.free[0], 0.0
        for i in range(free):
            link = conflicts.free[i]
            if weights[link] * medium.peak[link] > most:
                top, most = link, weights[link] * medium.peak[link]
        conflicts.added[added] = top
        added, worth, left = added + 1, worth + most, 0
        for i in range(free):
            link = conflicts.free[left] = conflicts.free[i]
            left += ~barred_by(medium, conflicts, top, link // BITS) >> link % BITS & 1
        free = left
    if worth <= cost * (1 + 1e-12):
        return False
    _make_way(conflicts)
    for i in range(added):
        _choose(medium, conflicts, weights, conflicts.added[i])
    return True


@kernel
def protocol_search(
    medium: MediumArrays,
    ranking: Ranking,
    senders: SenderSet,
    conflicts: Conflicts,
    memory: Memory,
    weights: Floats,
    count: int,
    recalled: int,
) -> float:
    """Improve on the recalled links with the `count` candidates. Keep their senders, and return the score.

    The candidates' links are forced in one by one, until none gains or the call has had its tries.
    """
    for word in range(len(conflicts.useful)):
        conflicts.useful[word] = 0
    for node in range(len(ranking.end)):
        for i in range(medium.link_start[node], ranking.end[node]):
            conflicts.useful[ranking.links[i] // BITS] |= 1 << ranking.links[i] % BITS
    conflicts.chosen[-1] = 0
    for i in range(memory.size[recalled] if recalled >= 0 else 0):
        if weights[memory.links[recalled, i]] * medium.peak[memory.links[recalled, i]] > 0:
            _choose(medium, conflicts, weights, memory.links[recalled, i])
    tries, margin, at_once = _FROM_MEMORY if recalled >= 0 else _AFRESH
    tries, untried = tries * count, count
    while untried and tries > 0 and not is_cut_short(senders, count):
        node = ranking.candidates[memory.turn[0] % count]
        first, end = medium.link_start[node], ranking.end[node]
        # A sender's best links are often alike, so each visit samples all ranks, at a new offset.
        stride = -((first - end) // at_once)
        first += memory.turn[0] // count % stride
        memory.turn[0] += 1
        untried -= 1
        for i in range(first, end, stride):
            cost = _cost(conflicts, ranking.links[i])
            if cost < margin * ranking.peak_value[i]:
                tries -= 1
                if _swap_in(medium, conflicts, weights, ranking.links[i], cost):
                    untried = count
    kept = senders.kept
    score, kept[-1] = 0.0, conflicts.chosen[-1]
    for place in range(kept[-1]):
        kept[place] = medium.sender[conflicts.chosen[place]]
        score += conflicts.value[place]
    return score

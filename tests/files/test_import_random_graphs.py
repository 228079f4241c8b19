"""A random network in any graph format and spelling comes back the same, or is refused."""

import gzip
import random

import pytest

from tests.files.graph_files import arcs, read
from tests.files.graph_writers import WRITERS, random_network
from xorsim.errors import InputError

SEEDS = range(60)
SAVED = [
    str.encode,
    lambda text: gzip.compress(text.encode()),
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: f"\n{text}\n\n".encode("utf-16"),
]


def outcome(folder, content, options):
    """The nodes and the links, or the message of a refusal."""
    try:
        imported = read(folder, content, **options)
    except InputError as error:
        return str(error)
    return sorted(imported.scenario.nodes), arcs(imported)


@pytest.mark.sampled(2)
@pytest.mark.parametrize("form", WRITERS)
def test_a_network_comes_back(tmp_path, form):
    for seed in SEEDS:
        rng = random.Random(seed)
        network = random_network(rng)
        text, options = WRITERS[form](network, rng)
        found = outcome(tmp_path, rng.choice(SAVED)(text), options)
        # Places in the list cannot be told from ids that are all small numbers too.
        assert found == (sorted(network.names), network.arcs()) or "place in the list" in found, (seed, text)


# A Pajek file has no mark at its end, nor has SNDlib text after any section.
@pytest.mark.parametrize("form", [form for form in WRITERS if "pajek" not in form and form != "sndlib"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, form):
    for seed in SEEDS[:20]:
        rng = random.Random(seed)
        text, options = WRITERS[form](random_network(rng), rng)
        cut = text[: rng.randrange(len(text) // 3, len(text.rstrip()))]
        assert isinstance(outcome(tmp_path, cut, options), str), (seed, cut)

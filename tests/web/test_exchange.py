"""The steps of an exchange, against the packet runs that they come from, and its GIF."""

import io
import json
import re
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image, ImageSequence

from tests.commands import xorsim
from tests.teaching import best, scenario
from xorsim.errors import InputError
from xorsim.files.optimum_folder import save_optimum
from xorsim.network.media.protocol import Protocol
from xorsim.network.media.tdma import Tdma
from xorsim.network.media.wired import Wired
from xorsim.network.parts import Failure, Link, Session
from xorsim.network.scenario import Scenario
from xorsim.network.traffic.named import Traffic
from xorsim.optimum.solve import find_optimum
from xorsim.packets.send import send_packets
from xorsim.plots.style import KIND_COLOURS
from xorsim.web import exchange_runs
from xorsim.web.exchange import exchange_data, exchange_gif, save_exchange

RELAY = "two-way-relay"


def lossy(network, delivery):
    return replace(network, links=[replace(link, delivery=delivery) for link in network.links])


def relay_with(*rates):
    relay = scenario(RELAY)
    return replace(relay, sessions=[replace(s, rate=r) for s, r in zip(relay.sessions, rates, strict=False)])


def both_ways(*links):
    return [Link(*ends, capacity) for a, b, capacity in links for ends in ((a, b), (b, a))]


def long_chain():
    """Twelve nodes, of which three exchange packets and two more carry a session that meets no other."""
    nodes = [f"n{i}" for i in range(12)]
    sessions = [Session("far", "n10", "n11"), Session("east", "n0", "n2"), Session("west", "n2", "n0")]
    links = both_ways(*((nodes[i], nodes[i + 1], 1) for i in range(11)))
    return Scenario(nodes=nodes, links=links, medium=Tdma(), sessions=sessions)


def slow_shortcut():
    """Routing is best off on the direct link, and coding through the relay."""
    links = both_ways(("alice", "relay", 1), ("relay", "bob", 1), ("alice", "bob", 0.55))
    return replace(scenario(RELAY), links=links)


CASES = {
    **{name: lambda name=name: best(name) for name in (RELAY, "butterfly", "star", "reverse-carpooling")},
    "wheel": lambda: find_optimum(scenario("wheel"), width=6),
    "star-3": lambda: find_optimum(scenario("star-3"), width=3),
    "lossy": lambda: find_optimum(lossy(scenario(RELAY), 0.7)),
    "one way": lambda: find_optimum(relay_with(1)),
    "uneven": lambda: find_optimum(relay_with(3, 1)),
    "chain": lambda: find_optimum(long_chain()),
    "shortcut": lambda: find_optimum(slow_shortcut()),
}


@cache
def optimum(name):
    return CASES[name]()


@cache
def shown(name):
    return exchange_data(optimum(name))


def panels(data, side):
    return [step["panels"][side] for step in data["steps"]]


def counts(data):
    return [panel["count"] for panel in data["steps"][-1]["panels"]]


def told(data):
    return " ".join(panel["sentence"] for panel in panels(data, 1))


def tokens(panel, *kinds):
    return [token["text"].rstrip("✓") for token in panel["resting"] if token["kind"] in kinds]


def check_against_runs(best_found, monkeypatch):
    """The counts are those of the runs' results, and no packet comes from nowhere or goes missing."""
    results = {}

    def recording(*arguments, **options):
        result = send_packets(*arguments, **options)
        results[result.events] = result
        return result

    monkeypatch.setattr(exchange_runs, "send_all_packets", recording)
    runs, data = exchange_runs.exchange_runs(best_found), exchange_data(best_found)
    assert json.loads(json.dumps(data, allow_nan=False)) == data
    for side, events in enumerate((runs.routing, runs.coding)):
        first, *_, last = steps = panels(data, side)
        packets = Counter(tokens(first, "uncoded"))
        assert counts(data)[side] == sum(event.action == "send" for event in events)
        if not runs.excerpt:
            result = results[events]
            assert (last["count"], len(packets)) == (result.transmissions, result.delivered)
            assert (result.in_flight, result.corrupted) == (0, 0)
        assert Counter(tokens(last, "delivered")) == packets and len(last["resting"]) == len(packets)
        for panel in steps:
            plain = Counter(tokens(panel, "uncoded", "delivered"))
            inside = {packet for xor in tokens(panel, "poison") for packet in xor.split("⊕")}
            assert plain <= packets and plain.keys() | inside == packets.keys()
            spots = [tuple(token["path"][0]) for token in panel["resting"]]
            assert len(set(spots)) == len(spots)
        for before, after in pairwise(steps):
            starts = {tuple(token["path"][0]) for token in after["moving"]}
            assert starts == {tuple(t["path"][0]) for t in before["resting"] if t["kind"] != "lost"}
    return runs


@pytest.mark.parametrize("name", CASES)
def test_steps_keep_the_runs_counts_and_every_packet(name, monkeypatch):
    assert not check_against_runs(optimum(name), monkeypatch).excerpt


def random_network(seed):
    random = np.random.default_rng(seed)
    nodes = [f"n{i}" for i in range(random.integers(4, 7))]
    pairs = {(int(random.integers(max(i - 2, 0), i)), i) for i in range(1, len(nodes))}
    pairs |= {tuple(sorted(random.choice(len(nodes), 2, replace=False).tolist())) for _ in range(2)}
    links = both_ways(*((nodes[a], nodes[b], float(random.integers(1, 4))) for a, b in sorted(pairs)))
    ends = [
        (nodes[0], nodes[-1]),
        (nodes[-1], nodes[seed % 2]),
        random.choice(nodes, 2, replace=False).tolist(),
    ]
    sessions = [Session(f"s#{i}", *pair, float(random.uniform(0.3, 1))) for i, pair in enumerate(ends)]
    network = Scenario(
        nodes=nodes, links=links, medium=(Tdma, Protocol, Wired)[seed % 3](), sessions=sessions
    )
    return lossy(network, 0.75) if seed % 4 == 3 else network


@pytest.mark.sampled(3)
@pytest.mark.parametrize(
    "seed", [*range(8), *(pytest.param(s, marks=pytest.mark.slow) for s in range(8, 80))]
)
def test_random_networks_keep_counts_and_packets(seed, monkeypatch):
    found = find_optimum(random_network(seed), width=2 + (seed % 5 == 4))
    runs = check_against_runs(found, monkeypatch)
    assert {event.action for event in runs.routing}.isdisjoint({"xor", "decode"})


@pytest.mark.parametrize(
    ("name", "expected"),
    [(RELAY, [4, 3]), ("star", [4, 3]), ("butterfly", [6, 7]), ("star-3", [6, 4]), ("wheel", [12, 7])],
)
def test_the_textbook_counts(name, expected):
    assert counts(shown(name)) == expected


def test_the_relay_xors_and_each_end_decodes_with_its_copy():
    steps = panels(shown(RELAY), 1)
    assert [sorted(tokens(panel, "poison", "copy")) for panel in steps[:6]] == [
        [],
        ["a"],
        ["a", "b"],
        ["a", "a⊕b", "b"],
        ["a", "a⊕b", "a⊕b", "b"],
        [],
    ]
    assert "bob XORs a⊕b with its copy of b, which leaves a." in steps[5]["sentence"]
    # XORing takes no air time, so routing waits for it.
    assert [panel["count"] for panel in panels(shown(RELAY), 0)] == [0, 1, 2, 2, 3, 3, 4, 4]


@pytest.mark.parametrize(
    ("name", "kinds", "words"),
    [
        ("butterfly", {"copy", "remedy"}, "s1 sends a copy of a to d2, as a remedy."),
        ("star", {"overheard"}, "d2 overhears it."),
        ("star-3", {"overheard"}, "with its copies of b and c"),
        ("lossy", {"copy", "lost"}, "must be sent again"),
        ("uneven", {"copy"}, "relay has no partner for b2"),
    ],
)
def test_each_kind_of_code_is_shown_and_in_the_key(name, kinds, words):
    assert {kind for kind, _, _ in shown(name)["key"]} == {"uncoded", "poison", "delivered", *kinds}
    assert words in told(shown(name))


def test_a_copy_that_is_said_to_be_kept_is_drawn():
    data = exchange_data(best("reverse-carpooling"))
    places = dict(zip(scenario("reverse-carpooling").nodes, data["nodes"], strict=True))
    said = 0
    for panel in (step["panels"][1] for step in data["steps"]):
        kept = re.findall(r"(\w+) sends (\w+) to \w+ and keeps a copy", panel["sentence"])
        kept += re.findall(r"(\w+) XORs [^.]*keeps its cop\w+ of (\w+)", panel["sentence"])
        copies = [(t["text"], t["path"][0][0]) for t in panel["resting"] if t["kind"] == "copy"]
        for node, packet in kept:
            assert any(text == packet and abs(x - places[node][0]) < 44 for text, x in copies)
        said += len(kept)
    assert said


def test_a_carpool_decodes_a_packet_and_xors_it_again():
    xors = {xor for panel in panels(shown("reverse-carpooling"), 1) for xor in tokens(panel, "poison")}
    assert max(Counter(packet for xor in xors for packet in xor.split("⊕")).values()) > 1


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (RELAY, "Routing took 4 transmissions and coding 3. In a long run"),
        ("butterfly", "the bottleneck from node m to node n sent 1 with coding, against 2"),
        ("shortcut", "18% less air time"),
        ("one way", "Coding gains nothing here"),
        ("lossy", "Losses are random"),
    ],
)
def test_the_last_step_says_where_the_gain_lies(name, words):
    assert words in shown(name)["steps"][-1]["sentence"]


def test_a_large_network_is_cut_down_and_says_so():
    data = shown("chain")
    assert [name["text"] for name in data["names"]] == ["n0", "n1", "n2"]
    assert "2 of the 3 sessions, which are XORed together" in data["remarks"][0]
    assert "3 nodes" in data["remarks"][1] and "of 12" in data["remarks"][1]


def test_a_rare_xor_is_taken_from_a_longer_run(monkeypatch):
    rare = find_optimum(relay_with(20, 1))
    assert check_against_runs(rare, monkeypatch).excerpt
    data = exchange_data(rare)
    assert counts(data) == [4, 3] and "longer run" in data["remarks"][0]


def test_letters_are_not_the_names_of_nodes():
    letters = {letter for _, letter, _ in shown("wheel")["sessions"]}
    assert len(letters) == 6 and letters.isdisjoint(scenario("wheel").nodes)


def test_traffic_failures_and_the_files_settings_play_no_part():
    relay = scenario(RELAY)
    odd = replace(
        relay,
        sessions=[replace(s, traffic=Traffic(model="bursts"), start=500) for s in relay.sessions],
        failures=[Failure("relay", "bob")],
        defaults=relay.defaults.updated(rounds=1, coding=False, message_delay=5),
    )
    assert exchange_data(find_optimum(odd)) == shown(RELAY)


def test_a_session_that_gets_no_rate_is_left_out():
    relay = scenario(RELAY)
    greedy = replace(
        relay, sessions=[Session("far", "alice", "bob", 9), Session("near", "alice", "relay", 9)]
    )
    data = exchange_data(find_optimum(greedy, objective="throughput"))
    assert counts(data) == [1, 1] and "near" in data["sessions"][0][2]


def test_what_cannot_be_shown_is_refused():
    with pytest.raises(InputError, match="too many to watch"):
        exchange_data(find_optimum(lossy(scenario(RELAY), 0.001)))
    with pytest.raises(InputError, match="find_optimum"):
        exchange_data(best(RELAY).code)


def test_the_gif_is_small_loops_and_moves_the_xor_on_the_coding_side_only():
    content = exchange_gif(best(RELAY))
    assert len(content) < 300_000
    poison, spreads = 255 * np.array(to_rgb(KIND_COLOURS["poison"])), set()
    with Image.open(io.BytesIO(content)) as gif:
        assert gif.info["loop"] == 0
        for frame in ImageSequence.Iterator(gif):
            network = np.asarray(frame.convert("RGB"))[50 : gif.height // 2]
            assert network[0, 0].tolist() == [255, 255, 255]
            columns = np.flatnonzero((np.abs(network - poison).max(axis=2) < 20).sum(axis=0) > 14)
            assert (columns > gif.width / 2).all()
            spreads.add(np.ptp(columns) if len(columns) else 0)
    assert len(spreads) > 12


def test_saving_replaces_nothing_unasked_and_takes_any_names(tmp_path):
    (file := tmp_path / "a.gif").write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        save_exchange(best("awkward"), file)
    with pytest.raises(InputError, match=r"must end in \.gif"):
        save_exchange(best("awkward"), tmp_path / "a.png")
    assert save_exchange(best("awkward"), file, overwrite=True).read_bytes().startswith(b"GIF89a")


def test_plot_draws_the_exchange_of_an_optimum_only_when_asked(capsys, tmp_path):
    save_optimum(optimum("one way"), folder := tmp_path / "best")
    for arguments, names in (
        ([], ["code", "schedule"]),
        (["--figure", "exchange"], ["exchange"]),
        (["-o", tmp_path / "x.gif"], ["exchange"]),
    ):
        status, out, err = xorsim(capsys, "plot", folder, *arguments, "--json")
        assert (status, list(json.loads(out)["files"])) == (0, names), err
    assert (tmp_path / "x.gif").read_bytes() == (folder / "figures" / "exchange.gif").read_bytes()

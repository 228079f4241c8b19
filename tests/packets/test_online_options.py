"""The options that each way of forwarding takes, and its result folders."""

import csv

import pytest

from tests.packets.online_cases import RELAY, WAYS, poisson, with_delivery
from xorsim.errors import InputError
from xorsim.files.packet_folder import load_packets, save_packets
from xorsim.optimum.solve import find_optimum
from xorsim.packets.send import send_packets


@pytest.mark.parametrize("forwarding", WAYS)
@pytest.mark.parametrize(
    ("option", "value", "ways"),
    [
        ("hold", 3, ["code"]),
        ("radius", 1, ["code"]),
        ("overhearing", "tagged", ["code"]),
        ("message_delay", 2, ["code", "backpressure"]),
        ("message_loss", 0.1, ["backpressure"]),
        ("policy", "exponential", ["backpressure"]),
        ("service", "lifo", ["backpressure"]),
        ("scheduler", "greedy", ["backpressure", "cope"]),
        ("copy_lifetime", 5, ["cope"]),
    ],
)
def test_an_option_is_taken_only_where_it_has_a_use(forwarding, option, value, ways):
    options = {"forwarding": forwarding, "load": 0.5, "rounds": 30, option: value}
    if forwarding in ways:
        result = send_packets(RELAY, **options)
        assert result.delivered and getattr(result.settings, option, value) == value
    else:
        with pytest.raises(InputError, match=f'`{option}` has no use.*use `forwarding="{ways[0]}"`'):
            send_packets(RELAY, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"forwarding": "flooding"}, "forwarding"),
        ({"forwarding": "backpressure", "service": "random"}, "service"),
        ({"forwarding": "backpressure", "policy": "published"}, "need next-hop codes"),
        ({"forwarding": "backpressure", "message_loss": 2}, "message_loss"),
        ({"forwarding": "cope", "codes": "paper"}, "need next-hop codes"),
        ({"forwarding": "cope", "copy_lifetime": 0}, "copy_lifetime"),
    ],
)
def test_bad_values_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        send_packets(RELAY, **options)


@pytest.mark.parametrize("forwarding", ["backpressure", "cope"])
def test_a_saved_code_is_refused(forwarding):
    with pytest.raises(InputError, match="A saved code has no use"):
        send_packets(find_optimum(RELAY).code, forwarding=forwarding)


def test_an_earlier_optimum_gives_the_same_result():
    first = send_packets(RELAY, forwarding="cope", load=0.8, rounds=100)
    assert send_packets(RELAY, forwarding="cope", load=0.8, rounds=100, optimum=first.optimum) == first


@pytest.mark.parametrize("forwarding", WAYS)
def test_a_saved_result_loads_as_it_was(forwarding, tmp_path):
    scenario = poisson(with_delivery(RELAY, 0.7))
    result = send_packets(scenario, forwarding=forwarding, load=0.8, payloads={"east": "hello" * 80})
    save_packets(result, tmp_path)
    assert load_packets(tmp_path) == result and result.retransmissions > 0
    assert (tmp_path / "code.json").exists() == (forwarding == "code")
    with (tmp_path / "hops.csv").open(encoding="utf-8") as file:
        rows = [(row["session"], row["to"], float(row["mean_delay"])) for row in csv.DictReader(file)]
    assert rows == [(s.name, hop.receiver, hop.mean_delay) for s in result.sessions for hop in s.hops]

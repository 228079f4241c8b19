"""NumPy's values in the public API, and parts that are made wrongly."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import xorsim
from xorsim import Explicit, Failure, Gain, InputError, Link, Scenario, Session, Settings, Shannon, Traffic

PYTHON = int, float, bool
NUMPY = [
    (np.int64, np.float64, np.bool_),
    (np.uint8, np.float32, np.bool_),
    (np.array, np.longdouble, np.array),
]


def radio(i, f, b):
    return Scenario(
        nodes=np.array(["a", "b", "c"]),
        positions=[(i(0), f(0)), np.array([f(10), f(0)]), (i(20), f(0.5))],
        medium=Shannon(
            power_dbm={"a": i(10), "b": f(10), "c": f(10.5)},
            noise_dbm=f(-40),
            path_loss_exponent=i(4),
            min_snr_db=i(5),
            fading_rounds=i(2),
        ),
        sessions=[
            Session("east", "a", "c", f(0.25), Traffic(model="bursts", on_rounds=i(200), off_rounds=i(100))),
            Session("west", "c", "a", i(1), start=i(1), stop=i(250)),
        ],
        failures=[Failure("a", "b", i(5), i(7))],
        defaults=Settings(seed=i(3), coding=b(True), gap=f(0.125)),
    )


def stepped(i, f, b):
    simulation = xorsim.simulate("two-way-relay", explain=b(True), seed=i(1))
    simulation.advance(i(130))
    simulation.advance(i(130))
    return simulation.round, len(simulation.picks(i(1))), simulation.result().summary()


def packets(i, f, b):
    options = {"hold": f(4), "packet_size": f(0.5), "packet_bytes": i(200), "coding": b(True), "seed": i(2)}
    result = xorsim.send_packets("two-way-relay", load=f(0.5), rounds=i(30), **options)
    return result.summary()


def swept(i, f, b):
    vary = {"load": np.array([f(0.5)]), "coding": [b(True), b(False)], "links.*.capacity": i(2)}
    options = {"seeds": i(1), "seed": i(255), "workers": i(1), "rounds": i(10), "progress": b(False)}
    return xorsim.sweep("two-way-relay", vary, **options).summary()


CALLS = {
    "scenario": lambda *kinds: repr(radio(*kinds).scaled(kinds[1](0.5))),
    "parts": lambda i, f, b: repr((Link("a", np.array(["b"]), i(2), f(0.5)), Gain("a", "b", f(-3), i(1)))),
    "run": lambda i, f, b: xorsim.run(radio(i, f, b), rounds=i(20), load=f(0.5), radius=i(2)).summary(),
    "check": lambda i, f, b: asdict(xorsim.check_scenario("star", radius=i(1), coding=b(False), width=i(2))),
    "optimum": lambda i, f, b: xorsim.find_optimum(
        "two-way-relay", width=i(3), seed=i(1), gap=f(0), time_limit=i(200), tidy=b(True)
    ).summary(),
    "region": lambda i, f, b: xorsim.rate_region("two-way-relay", radius=i(1), seed=i(1)).summary(),
    "new": lambda i, f, b: repr(xorsim.new_scenario("random", size=i(17), sessions=i(2), seed=i(4))),
    "stepped": stepped,
    "packets": packets,
    "swept": swept,
}


def as_json(found):
    untimed = json.loads(json.dumps(found), object_hook=lambda keys: keys | {"loop_seconds": None})
    return json.dumps(untimed)


@pytest.mark.sampled(3)
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_numpy_gives_what_python_does(call):
    expected = as_json(call(*PYTHON))
    assert [as_json(call(*kinds)) for kinds in NUMPY] == [expected] * len(NUMPY)


def test_a_numpy_run_is_saved_drawn_and_opened():
    result = xorsim.run(radio(*NUMPY[1]), rounds=np.int64(20), seed=np.uint64(2**63), coding=np.True_)
    assert xorsim.load_run(xorsim.save_run(result)).settings == result.settings
    xorsim.save_animation(result, "a.gif", start=np.uint8(2), frames=np.uint8(1), overwrite=np.False_)
    assert Path("a.gif").read_bytes().startswith(b"GIF")


@pytest.mark.parametrize(
    "options", [{"rounds": np.True_}, {"rounds": np.float64(2.5)}, {"coding": np.int8(1)}]
)
def test_numpy_is_refused_where_python_is(options):
    with pytest.raises(InputError, match="must be"):
        Settings(**options)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Link(0, 1), r"'capacity'.*Link\(sender, receivers, capacity, delivery\)"),
        (lambda: Link(0, 1, 1), "sender must be a node's name.*Write '0'"),
        (lambda: Link("a", np.int64(1), 1), "receiver must be a node's name.*Write '1'"),
        (lambda: Link("a", None, 1), "receiver must be a node's name"),
        (lambda: Link("a", [["b"]], 1), "receiver must be a node's name"),
        (lambda: Session("a", "b"), "'sink'"),
        (lambda: Scenario(nodes=["0", "1"], sessions=[Session("one", 0, 1)]), "source must be a node's name"),
        (lambda: Failure("a", 1), "receiver must be a node's name"),
        (lambda: Gain(0, 1, -3), "sender must be a node's name"),
        (lambda: Traffic("poisson"), r"Traffic\(model=\.\.\."),
        (lambda: Settings(round=5), "'round'.*rounds="),
        (lambda: Shannon(power_dbm=0, noise_dbm=0, gains=[("a", "b", -3)]), "list of Gain"),
        (lambda: Explicit([Link("a", "b", 1)]), "transmit scenario must be a list"),
        (lambda: Scenario(nodes=3), "nodes must be a list"),
        (lambda: Scenario(nodes=["a", "b"], links=[("a", "b", 1)]), "list of Link"),
        (lambda: Scenario(nodes=["a", "b"], sessions=Session("one", "a", "b")), "sessions must be a list"),
        (lambda: Scenario(nodes=["a", "b"], positions=[0, 1]), "position must be a list"),
        (lambda: Scenario(nodes=["a", "b"], positions={"a": (0, 0)}), "not a mapping"),
        (lambda: Scenario(nodes=["a", "b"], defaults={"load": 1}), "must be a Settings"),
    ],
)
def test_a_wrong_part_is_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        make()

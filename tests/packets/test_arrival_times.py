"""Poisson packets come at Poisson times, whatever the length of a round."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import xorsim
from tests.packets.online_cases import WAYS, one_link, poisson, with_sessions


def births(scenario, **options):
    events = []
    result = xorsim.send_packets(scenario, on_event=events.append, **options)
    times = np.array([event.start for event in events if event.action == "create"])
    assert len(times) == result.sent
    return times


@pytest.mark.sampled(4)
@pytest.mark.parametrize("forwarding", WAYS)
@pytest.mark.parametrize(
    ("capacity", "packet_size"), [(0.01, 1), (1, 1), (100, 1), (1e7, 12_000), (1e7, 400)]
)
def test_one_link_is_an_m_d_1_queue(forwarding, capacity, packet_size):
    load, service = 0.6, packet_size / capacity
    result = xorsim.send_packets(
        poisson(one_link(capacity, 1, load * capacity)),
        forwarding=forwarding,
        packet_size=packet_size,
        rounds=round(25_000 * service),
    )
    # Over 15,000 packets the mean has a standard error of about 1.5%.
    assert result.mean_delay == pytest.approx(service * (1 + load / (2 * (1 - load))), rel=0.05)


@pytest.mark.parametrize("rate", [0.05, 3, 5_000])
@pytest.mark.parametrize("batches", [1, 4])
def test_gaps_are_those_of_so_many_exponential_waits(rate, batches):
    scenario = one_link(100 * rate, 1, rate)
    scenario = with_sessions(scenario, traffic=xorsim.Traffic(model="poisson", size=1 / batches))
    gaps = np.diff(births(scenario, rounds=round(5_000 / rate)))
    assert stats.kstest(gaps * rate * batches, stats.gamma(batches).cdf).pvalue > 0.001
    assert abs(np.corrcoef(gaps[1:], gaps[:-1])[0, 1]) < 0.05


def test_the_packets_of_a_batch_come_together():
    scenario = with_sessions(one_link(1e6, 1, 3_000), traffic=xorsim.Traffic(model="poisson", size=3))
    times = births(scenario, rounds=2).reshape(-1, 3)
    assert np.ptp(times, axis=1).max() < 1e-12 < np.diff(times[:, 0]).min()


@pytest.mark.parametrize(("stated", "batch"), [({}, 4), ({"size": 1}, 1)])
def test_a_batch_is_one_packet_unless_its_size_is_given(stated, batch, tmp_path):
    scenario = with_sessions(one_link(10, 1), traffic=xorsim.Traffic(model="poisson", **stated))
    xorsim.save_scenario(scenario, tmp_path / "one.yaml")
    for copy in xorsim.load_scenario(tmp_path / "one.yaml"), pickle.loads(pickle.dumps(replace(scenario))):
        assert copy.sessions[0].traffic.size == 1
        assert xorsim.send_packets(copy, packet_size=4, rounds=9).scenario.sessions[0].traffic.size == batch


def test_evenly_spaced_custom_traffic_gets_a_note():
    class Steady(xorsim.TrafficModel):
        def arrivals(self, rate, random):
            while True:
                yield rate

    for rate in (0.5, 5):
        result = xorsim.send_packets(with_sessions(one_link(10, 1, rate), traffic=Steady()), rounds=20)
        assert any("spaced evenly" in note for note in result.notes) == (rate > 1)

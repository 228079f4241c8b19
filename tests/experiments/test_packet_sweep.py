import csv
import json

import pytest

import xorsim
from tests.commands import xorsim as command
from tests.networks import base_station
from xorsim.experiments import jobs
from xorsim.packets import offer

FOUR_WAYS = {"forwarding": ["cope", "backpressure"], "coding": [False, True]}


def sweep(scenario="two-way-relay", vary=None, **options):
    return xorsim.sweep(scenario, vary, **{"workers": 1, "progress": False, "rounds": 1500} | options)


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    return sweep(vary={"load": [0.5, 0.95], **FOUR_WAYS}, out=tmp_path_factory.mktemp("sweep") / "out")


def test_each_way_carries_what_the_relay_allows(compared):
    for point in compared.points:
        offered = point.values["load"] * 2 / 3
        most = 2 / 3 if point.values["coding"] else 1 / 2
        assert point["offered"].mean == pytest.approx(offered, rel=0.01)
        assert point["throughput"].mean == pytest.approx(min(offered, most), rel=0.03)
        assert [run.stable for run in point.runs] == [offered < most]
        assert point["gain"].mean == pytest.approx(4 / 3)
    assert not any("pile up" in note for note in compared.notes)


@pytest.mark.sampled(3)
@pytest.mark.parametrize("forwarding", ["code", "cope", "backpressure"])
def test_a_run_is_that_of_send_packets(forwarding):
    lossy = base_station((0.5, 0.5))
    result = sweep(lossy, {"load": [0.6, 0.8]}, forwarding=forwarding, seeds=2, packet_size=2)
    for run in result.runs:
        alone = xorsim.send_packets(
            lossy, forwarding=forwarding, rounds=1500, seed=run.seed, packet_size=2, **run.values
        )
        assert run.measures["mean_delay"] == alone.mean_delay
        assert run.measures["retransmissions_per_packet"] == alone.retransmissions / alone.delivered > 0


def test_losses_make_a_sweep_random_and_can_be_varied():
    result = sweep(
        vary={"links.*.delivery": [0.5, 1]}, forwarding="cope", coding=False, load=0.5, rounds=3000
    )
    half, whole = (point["transmissions_per_packet"] for point in result.points)
    assert half.n == 5
    assert half.low < 4 < half.high
    assert whole.mean == pytest.approx(2, rel=0.01)


def test_all_ways_face_the_same_traffic():
    result = sweep("butterfly", {"forwarding": ["code", "backpressure"]}, load=0.5, rounds=200)
    assert len({round(run.measures["scale"], 6) for run in result.runs}) == 1


def test_an_option_reaches_only_the_ways_that_take_it():
    vary = {
        "forwarding": ["cope", "backpressure"],
        "service": ["fifo", "lifo"],
        "sessions.*.traffic": "poisson",
    }
    reordered = [point["reordered_share"].mean for point in sweep(vary=vary, load=0.9, seeds=1).points]
    assert reordered[:3] == [0, 0, 0]
    assert reordered[3] > 0.1


def test_the_optimum_is_found_once(monkeypatch):
    calls = []
    for module in (jobs, offer):
        monkeypatch.setattr(
            module, "bounds_for", lambda *a, solve=module.bounds_for: calls.append(a) or solve(*a)
        )
    assert sweep(vary={"load": [0.3, 0.6], **FOUR_WAYS}, rounds=50).finished == 8
    assert len(calls) == 1


def test_a_load_that_the_file_sets_can_be_unset():
    (run,) = sweep("reverse-carpooling", {"load": [None]}, forwarding="cope", rounds=50).runs
    assert run.measures["scale"] == 1


def test_runs_choose_their_length_unless_it_is_given():
    result = sweep(vary={"load": [0.3, 0.6]}, forwarding="cope", rounds=None)
    assert [run.rounds for run in result.runs] == [50_000, 25_000]
    assert "about 10,000 packets each" in result.headline()


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({"service": ["fifo", "lifo"]}, {}, "Set or vary `forwarding`"),
        ({"load": [0.5]}, {"forwarding": "cope", "hold": 3}, "`hold` has no use"),
        ({"forwarding": ["cope", "flooding"]}, {}, "flooding"),
        ({"forwarding": ["cope", "code"]}, {"codes": "paper"}, "need next-hop codes"),
        ({"packet_size": [1, 0]}, {"forwarding": "cope"}, "packet_size"),
        ({"load": [0.5]}, {"forwarding": "code", "engine": "simpy"}, "`engine` has no use"),
    ],
)
def test_bad_options_are_refused_before_any_run(vary, options, message, tmp_path):
    with pytest.raises(xorsim.InputError, match=message):
        sweep(vary=vary, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_the_folder_loads_and_resumes(compared):
    loaded = xorsim.load_sweep(compared.out)
    assert loaded.summary() == compared.summary()
    assert sweep(vary=compared.vary, out=compared.out).resumed == 8
    with pytest.raises(xorsim.InputError, match="it has packet_size=1"):
        sweep(vary=compared.vary, out=compared.out, packet_size=2)
    with (compared.out / "runs.csv").open(encoding="utf-8-sig") as file:
        delays = [float(row["mean_delay"]) for row in csv.DictReader(file)]
    assert delays == pytest.approx([run.measures["mean_delay"] for run in compared.runs])


def test_a_fluid_sweep_does_not_resume_one_of_packets(tmp_path):
    sweep(vary={"load": [0.5]}, forwarding="code", rounds=20, out=tmp_path / "out")
    with pytest.raises(xorsim.InputError, match="it sends real packets"):
        sweep(vary={"load": [0.5]}, rounds=20, out=tmp_path / "out")


def test_the_figure_names_the_four_ways_and_both_optima(compared):
    ax = xorsim.plot_sweep(compared)
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert names[:4] == [
        "shortest-path routing",
        "COPE",
        "back-pressure, routing only",
        "back-pressure with coding",
    ]
    assert names[-2:] == ["routing optimum, 0.75", "coded optimum, 1"]
    assert (ax.get_ylabel(), ax.get_yscale()) == ("mean delay (rounds)", "log")


def test_the_command(tmp_path, capsys):
    line = "sweep two-way-relay --forwarding backpressure --service lifo --vary load=0.5 --rounds 99 --json"
    status, printed, _ = command(capsys, *line.split(), "--out", tmp_path / "out")
    assert status == 0
    assert json.loads(printed)["packets"]["service"] == "lifo"
    assert (tmp_path / "out" / "sweep.png").exists()


def test_a_load_above_a_proved_bound_is_unstable_however_short_the_run():
    vary = {"forwarding": ["code", "backpressure", "cope"], "coding": [True, False], "load": [0.7, 0.8, 1.03]}
    for run in sweep(vary=vary, rounds=600).runs:
        bound = 1 if run.values["coding"] else 0.75
        assert (run.stable is False) == (run.values["load"] > bound), run.values


def test_each_session_has_its_delays_and_drops(tmp_path):
    options = {"forwarding": "cope", "load": 2, "rounds": 400, "warm_up": 100}
    swept = sweep(vary={"buffer": [3, 30]}, out=tmp_path / "out", **options)
    with (tmp_path / "out" / "sessions.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    alone = [xorsim.send_packets(swept.scenario, buffer=buffer, **options) for buffer in (3, 30)]
    sessions = [session for result in alone for session in result.sessions]
    for name in "mean_delay", "p99_delay", "jitter", "dropped":
        assert [float(row[name]) for row in rows] == [getattr(session, name) for session in sessions]
    assert [p["dropped_share"].mean for p in swept.points] == [r.dropped / r.sent for r in alone]
    assert xorsim.load_sweep(tmp_path / "out").runs == swept.runs

"""`drtune check`."""

import json
import socket
from contextlib import ExitStack
from functools import partial

import pytest

from sim.instruments import ANALYSERS, MODELS
from sim.instruments.replay import Replay
from sim.visa import simulated_visa
from tests.drivers.bench import Bench
from tests.drivers.lan_servers import serve_hislip
from tuner.workflow.measuring.checkup import check_instrument


@pytest.fixture
def bench_for():
    with ExitStack() as stack:
        yield partial(Bench, stack)


def check(bench):
    return check_instrument(bench.resource, family=bench.named, visa_library=bench.library)


def statuses(checkup):
    return {row.check: row.status for row in checkup.rows if row.status != "pass"}


def replayed(tmp_path, report):
    (path := tmp_path / "replayed.json").write_text(json.dumps(report))
    library, resource = simulated_visa(model := Replay(path))
    checkup = check_instrument(resource, visa_library=library)
    assert not model.rejected
    return checkup


@pytest.mark.parametrize("confirmed_only", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_every_simulator_passes_is_left_as_found_and_replays(bench_for, tmp_path, name, confirmed_only):
    bench = bench_for(name, confirmed_only=confirmed_only)
    before = bench.state()
    checkup = check(bench)
    assert checkup.passed and checkup.simulated
    assert confirmed_only or statuses(checkup) == (
        {"correction": "warn"}
        if name in ("nanovna", "nanovna-v2")
        else {"reading": "warn"}
        if name == "counter-5350"
        else {}
    )
    cannot_be_read = confirmed_only and name not in ANALYSERS  # a counter's function, a bandwidth's coupling
    assert cannot_be_read or bench.state() == before
    assert [row.status for row in replayed(tmp_path, checkup.report()).rows] == [
        row.status for row in checkup.rows
    ]


def test_stale_sweeps_fail(bench_for, monkeypatch):
    bench = bench_for("pna")
    monkeypatch.setattr(bench.model.channel, "trigger", lambda *_, **__: None)
    before = bench.state()
    assert statuses(check(bench))["fresh sweeps"] == "fail"
    assert bench.state() == before


def test_a_transfer_format_that_reads_differently_fails(bench_for):
    bench = bench_for("pna")
    transfer = bench.model._transfer

    def swapped(values):
        swaps = bench.model.panel.data_format != "ASC" and values.size == 202
        return transfer(values.reshape(-1, 2)[:, ::-1].ravel() if swaps else values)

    bench.model._transfer = swapped
    assert statuses(check(bench))["transfer formats"] == "fail"


def test_a_setting_that_is_accepted_but_does_not_go_back_fails(bench_for):
    bench = bench_for("pna")
    bench.model.on("SENSe#:SWEep:POINts", lambda _: setattr(bench.model.stimulus, "points", 101))
    row = check(bench).rows[-1]
    assert (row.status, row.detail) == ("fail", "SENS1:SWE:POIN was +201, is +101")


@pytest.mark.parametrize("name", ["spectrum", "counter", "counter-53131a", "counter-fca"])
def test_no_oscillator_is_only_a_warning(bench_for, name):
    bench = bench_for(name)
    bench.notch.oscillator_hz = None
    assert statuses(check(bench)) == {"reading": "warn"}


def test_correction_that_goes_off_and_a_trace_that_stays_are_warnings(bench_for):
    pna, ena = bench_for("pna"), bench_for("ena")
    pna.model.panel.interpolation = False
    ena.model.forget("CALCulate#:PARameter<n>:DEFine?")  # so none can be borrowed
    assert statuses(check(pna)) == {"correction": "warn"}
    assert statuses(check(ena)) == {"settings put back": "warn"}


@pytest.mark.parametrize("name", ["pna", "ena", "fieldfox", "rs", "cmt", "siglent", "shockline"])
def test_an_analyser_with_only_an_s11_trace_is_left_so(bench_for, name):
    bench = bench_for(name)
    del bench.model.traces[2]
    before = bench.state()
    assert statuses(check(bench)) == {}
    assert bench.state() == before


def test_a_byte_order_that_is_ignored_fails_the_transfer(bench_for):
    bench = bench_for("pna")
    bench.model.on("FORMat:BORDer", lambda _: None)
    assert [name for name, status in statuses(check(bench)).items() if status == "fail"] == [
        "transfer formats"
    ]


@pytest.mark.parametrize("name", ["pna", "hp-8753", "nanovna-h4", "spectrum", "counter"])
def test_ctrl_c_at_any_moment_restores(bench_for, name):
    bench = bench_for(name)
    before, write, left = bench.state(), bench.library.write, 0

    def interrupting(*arguments):
        nonlocal left
        written, left = write(*arguments), left - 1
        if not left:
            raise KeyboardInterrupt
        return written

    bench.library.write = interrupting
    for moment in range(1, 1000, 11):
        left = moment
        try:
            check(bench)
        except KeyboardInterrupt:
            assert bench.state() == before, moment
        else:
            break
    assert 20 < moment < 900


@pytest.mark.parametrize(
    "identity",
    [
        "Agilent Technologies,N5245A,MY52451750,A.10.49.08",
        "Keysight Technologies, N5222B, 52451750, A.13",
        "Acme,Toaster,MY52451750,1",
        "Acme Toaster no. 52451750",
    ],
)
def test_the_saved_file_names_no_host_and_no_serial_number(drtune, bench_for, tmp_path, identity):
    bench = bench_for("pna", "loopback")
    bench.model.identity = identity
    bench.model.traces[1].name = "cal_52451750"
    bench.model.queue_error(-256, r"File name not found;\\LABPC7\cal\puck.csa")
    resource = bench.resource.replace("127.0.0.1", "localhost")
    status, out, _ = drtune("check", "--resource", resource, "--save", tmp_path / "saved.json")
    text = (tmp_path / "saved.json").read_text()
    assert status == ("Acme" in identity) and "52451750" in out
    assert not [secret for secret in ("52451750", "localhost", "127.0.0.1", "LABPC7") if secret in text]
    assert replayed(tmp_path, json.loads(text)).passed == (status == 0)


def test_a_short_serial_number_goes_and_equal_digits_elsewhere_stay(bench_for, tmp_path):
    bench = bench_for("librevna")
    bench.model.identity = "LibreVNA,LibreVNA-GUI,4501,1.6.2"  # also its most points
    report = check(bench).report()
    assert report["instrument"] == "LibreVNA,LibreVNA-GUI,SERIAL,1.6.2"
    assert "GUI,4501" not in json.dumps(report)
    assert "4501 points" in replayed(tmp_path, report).rows[2].detail


def test_a_nanovnas_serial_number_and_port_go_too(bench_for):
    bench = bench_for("nanovna-f", "loopback")
    bench.model.board += "\r\nSN: 0037-4A21"
    text = json.dumps(check(bench).report())
    assert "4A21" not in text and "/dev/" not in text


def test_the_table(drtune, bench_for):
    status, out, _ = drtune(
        "check", "--family", "nanovna", "--resource", bench_for("nanovna", "loopback").resource
    )
    assert status == 0
    assert "correction         warn  Error correction is off" in out
    assert "drtune thru" in out and "Calibrate it" not in out and out.endswith("simulated.\n")


def test_json_is_alone_on_standard_output(drtune, bench_for, tmp_path):
    with serve_hislip(bench_for("pna").model) as resource:
        status, out, _ = drtune("check", "--resource", resource, "--json", "--save", tmp_path / "saved.json")
    result = json.loads(out)
    assert (status, result["passed"], result["family"]) == (0, True, "pna")
    assert result["checks"][-1]["check"] == "settings put back"


def test_nothing_at_the_address_is_a_failed_row(drtune, tmp_path):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        resource = f"TCPIP0::127.0.0.1::{ours.getsockname()[1]}::SOCKET"
        status, out, _ = drtune("check", "--resource", resource, "--json", "--save", tmp_path / "saved.json")
    assert status == 1
    assert "LAN server" in json.loads(out)["checks"][0]["advice"]
    assert "127.0.0.1" not in (tmp_path / "saved.json").read_text()


def test_bad_usage_sends_nothing(drtune, bench_for, tmp_path):
    bench = bench_for("pna", "loopback")
    for arguments in (["--save", tmp_path / "no" / "file.json"], ["--save", tmp_path], ["--family", "zeiss"]):
        assert drtune("check", "--resource", bench.resource, *arguments)[0] == 2
    assert drtune("check", "--resource", "the analyser")[0] == 2
    assert not bench.model.received

"""Choosing a driver, listing resources, and everything that goes wrong before the first sweep."""

import logging
import math
import socket
from types import SimpleNamespace

import pytest
import pyvisa
from pyvisa.constants import InterfaceType
from pyvisa_py.highlevel import PyVisaLibrary

from drivers import (
    FAMILY_NAMES,
    ConnectionLost,
    Found,
    MissingBackend,
    SweepRequest,
    Timeout,
    Unsupported,
    UsageError,
    list_instruments,
    open_instrument,
)
from drivers.connect import family_of
from sim.instruments import MODELS
from sim.server import serve_socket
from tests.drivers.bench import NOISE_BOUND, ZOOM


@pytest.mark.parametrize(
    ("identity", "family"),
    [
        ("Hewlett-Packard, E4411B, US39010101, A.14.01", "spectrum"),
        ("Agilent Technologies,53152A,0,H0-123", "counter"),
        ("Agilent Technologies,N5245A,MY52451750,A.10.49.08", "pna"),
        ("Keysight Technologies,E5080B,MY1,A.15", "pna"),
        ("Keysight Technologies,P9374A,MY1,A.13", "pna"),
        ("Keysight Technologies,P5004A,MY1,A.13", "pna"),
        ("Agilent Technologies,E5071C,MY46629712,B.13.30", "ena"),
        ("Keysight Technologies,E5063A,MY54806798,A.07.06", "ena"),
        ("Keysight Technologies,N9918A,MY53101874,A.12.16", "fieldfox"),
        ("Rohde-Schwarz,ZNB8-4Port,1311601044103158,2.86", "rs"),
        ("Rohde&Schwarz,ZVA24-4Port,1145111026100,4.00", "rs"),
        ("Rohde & Schwarz,ZNLE6-2Port,1,1.3", "rs"),
        ("CMT, M5180, 23047001, 25.3.1/2", "cmt"),
        ("Siglent Technologies,SNA5012A,SNA5X,V1", "siglent"),
        ("ANRITSU,MS46122B,2543302,V2025.4.3,V2.3.20", "shockline"),
        ("HEWLETT PACKARD,8753E,0,7.10", "hp"),
        ("Agilent Technologies,8720ES,0,7.74", "hp"),
        ("LibreVNA,LibreVNA-GUI,2075,1.6.0", "librevna"),
        ("Rohde&Schwarz,FSL-6,1,2.5", "spectrum"),
        ("Keysight Technologies,N9030B,MY1,A.25", "spectrum"),
        ("Rigol Technologies,DSA815,DSA8A,00.01", "spectrum"),
        ("Siglent Technologies,SSA3032X,SSA3X,1.3", "spectrum"),
        ("AGILENT TECHNOLOGIES,53220A,MY12345678,1.00-1.00-01-1", "counter"),
        ("HEWLETT-PACKARD,53132A,0,4806", "counter"),
        ("TEKTRONIX, FCA3103, 123456, V1.28", "counter"),
        ("PENDULUM, CNT-91, 123456, V1.32", "counter"),
    ],
)
def test_the_family_follows_from_the_model(identity, family):
    assert family_of(identity) == family


@pytest.mark.parametrize(
    "identity", ["Keysight Technologies,33522B,MYN5245A,A.03", "ANRITSU,MS4647B,1,1", ""]
)
def test_an_unknown_model_gets_the_list(identity):
    with pytest.raises(Unsupported) as caught:
        family_of(identity)
    assert all(name in str(caught.value) for name in FAMILY_NAMES)


def test_every_family_has_a_model():
    assert {name.split("-")[0] for name in MODELS} == set(FAMILY_NAMES)


@pytest.mark.parametrize("name", MODELS)
def test_every_simulator_says_that_it_is_one(bench_for, name):
    assert bench_for(name).open().simulated


def test_a_real_identity_is_not_taken_for_a_simulator(bench_for):
    pna, nanovna = bench_for("pna"), bench_for("nanovna")
    pna.model.identity = "Agilent Technologies,N5245A,MY52451750,A.10.49.08"
    nanovna.model.registers[0xF2] = 2
    assert not pna.open().simulated
    assert not nanovna.open().simulated


def test_the_family_can_be_named(bench_for):
    bench = bench_for("ena")
    bench.model.identity = "Acme,Clone 1,0,0"
    with pytest.raises(Unsupported, match="Acme"):
        bench.open()
    assert list(bench.model.received) == ["*IDN?"]
    assert bench.error(bench.open(family="ENA").sweep(ZOOM)) < NOISE_BOUND


def test_a_nanovna_behind_a_socket(bench_for):
    """This is how it is served on Windows."""
    bench = bench_for("nanovna")
    with serve_socket(bench.model) as resource, open_instrument(resource, family="nanovna") as analyser:
        assert bench.error(analyser.sweep(ZOOM)) < NOISE_BOUND


@pytest.mark.parametrize("family", ["pna", "hp", "nanovna", "nanovna-f"])
def test_reflection_can_be_measured(bench_for, family):
    trace = bench_for(family).open(parameter="s11").sweep(ZOOM)
    assert trace.parameter == "S11"
    assert abs(trace.s) == pytest.approx(0.05 * 0.8**2, abs=1e-4)


@pytest.mark.parametrize(
    "resource",
    [
        "",
        "analyser",
        "127.0.0.1:5025",
        "TCPIP0::127.0.0.1::x::SOCKET",
        "TCPIP0::127.0.0.1::99999::SOCKET",
        "GPIB0::INTFC",
    ],
)
def test_a_malformed_name(resource):
    with pytest.raises(UsageError, match="TCPIP0::HOST"):
        open_instrument(resource)


@pytest.mark.parametrize("options", [{"family": "zeiss"}, {"parameter": "S21;*RST"}, {"timeout_s": 0}])
def test_bad_options_send_nothing(bench_for, options):
    bench = bench_for("pna")
    with pytest.raises(UsageError):
        bench.open(**options)
    assert not bench.model.received


@pytest.mark.parametrize(
    "arguments",
    [(2e9, 1e9, 11), (math.nan, 1e9, 11), (1e9, 2e9, 1), (1e9, 2e9, 11, 0), (1e9, 2e9, 11, 10, 1, math.nan)],
)
def test_an_impossible_request(arguments):
    with pytest.raises(UsageError):
        SweepRequest(*arguments)


def test_a_refused_port_and_a_mute_one():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        resource = f"TCPIP0::127.0.0.1::{ours.getsockname()[1]}::SOCKET"
        with pytest.raises(ConnectionLost, match="LAN server"):
            open_instrument(resource)
        ours.listen()
        with pytest.raises(Timeout, match=r"\*IDN\?"):
            open_instrument(resource, timeout_s=0.1)


def test_a_missing_serial_port(tmp_path):
    with pytest.raises(ConnectionLost, match="USB cable"):
        open_instrument(f"ASRL{tmp_path / 'ttyNone'}::INSTR")


def test_a_missing_back_end(bench_for, tmp_path):
    resource = bench_for("pna", "loopback").resource
    for library in ("@absent", f"{tmp_path / 'visa.dll'}@ivi"):
        with pytest.raises(MissingBackend, match="@py"):
            open_instrument(resource, visa_library=library)


def test_closed_sessions_are_not_kept(bench_for):
    sessions = pyvisa.ResourceManager("@py").visalib.sessions
    before = set(sessions)
    bench_for("pna", "loopback").open().close()
    assert set(sessions) <= before


def test_the_exchange_is_logged(bench_for, caplog):
    with caplog.at_level(logging.DEBUG, "drivers"):
        bench_for("pna").open().sweep(ZOOM)
    assert "> b'SENS1:FREQ:STAR 2395000000\\n'" in caplog.text
    assert "(1622 bytes)" in caplog.text  # the header's 6 and 16 for each point


def test_listing_gives_identities_and_problems(bench_for):
    bench = bench_for("rs")
    assert list_instruments(bench.library) == [Found(bench.resource, bench.model.identity, "rs")]
    assert list(bench.model.received) == ["*IDN?"]
    bench.model.identity = "Acme,Toaster,1,1"
    (found,) = list_instruments(bench.library)
    assert (found.identity, found.family) == ("Acme,Toaster,1,1", None)
    bench.model.plugged_in = False
    assert "cable" in list_instruments(bench.library)[0].problem


def test_listing_writes_to_a_serial_port_only_with_reason(bench_for, monkeypatch):
    bench = bench_for("nanovna")
    port = SimpleNamespace(device="COM1", vid=0x0403, pid=0x6001, product="FT232R")
    monkeypatch.setattr("drivers.listing.comports", lambda: [port])
    assert "not asked" in list_instruments(bench.library)[0].problem
    assert not bench.model.received
    assert list_instruments(bench.library, all_serial=True)[0].family == "nanovna"
    port.vid, port.pid = 0x0483, 0x5740
    assert "not asked" in list_instruments(bench.library)[0].problem
    port.product = "NanoVNA-H4"
    assert list_instruments(bench.library)[0].family == "nanovna"
    port.vid, port.pid, port.product = 0x04B4, 0x0008, None
    assert list_instruments(bench.library)[0].family == "nanovna"


def test_listing_searches_the_network_only_when_asked(monkeypatch):
    """All of pyvisa-py's discovery is replaced, so nothing leaves this test whatever the code does."""
    asked = []

    def lister(name):
        return SimpleNamespace(list_resources=lambda: asked.append(name) or [])

    classes = [((InterfaceType.tcpip, "INSTR"), lister("lan")), ((InterfaceType.usb, "INSTR"), lister("usb"))]
    monkeypatch.setattr("pyvisa_py.sessions.Session.iter_valid_session_classes", lambda: classes)
    monkeypatch.setattr(PyVisaLibrary, "list_resources", lambda *_: asked.append("everything") or ())
    assert list_instruments() == []
    assert asked == ["usb"]
    list_instruments(network=True)
    assert asked == ["usb", "everything"]

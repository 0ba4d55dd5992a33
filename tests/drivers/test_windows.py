"""What pyserial and pyvisa-py do on Windows, and over USB."""

from types import SimpleNamespace

import pytest
from pyvisa.constants import ResourceAttribute, StatusCode

from drivers import SweepRequest, list_instruments
from sim.instruments import MODELS
from tests.drivers.bench import NOISE_BOUND


@pytest.mark.parametrize(
    ("family", "vid", "pid", "product", "hwid"),
    [
        ("nanovna-h4", 0x0483, 0x5740, None, "USB VID:PID=0483:5740 SER=400"),
        ("nanovna-v2", None, None, None, r"PORTS\VID_04B4&PID_0008\DEMO"),
        ("nanovna-v1", 0x0483, 0x5740, "ChibiOS/RT Virtual COM Port", "USB VID:PID=0483:5740"),
        ("tinysa-ultra", 0x0483, 0x5740, "tinySA4", "USB VID:PID=0483:5740"),
    ],
)
def test_a_port_with_no_telling_name_is_listed(bench_for, monkeypatch, family, vid, pid, product, hwid):
    port = SimpleNamespace(device="COM1", vid=vid, pid=pid, product=product, hwid=hwid)
    monkeypatch.setattr("drivers.listing.comports", lambda: [port])
    assert list_instruments(bench_for(family).library)[0].family == family.split("-")[0]


@pytest.mark.parametrize("family", ["nanovna-v2", "nanovna-h4"])
def test_a_serial_model_is_served_on_a_socket_there(bench_for, monkeypatch, family):
    monkeypatch.setattr("sim.server.sys", SimpleNamespace(platform="win32"))
    bench = bench_for(family, "loopback")
    assert bench.resource.endswith("SOCKET")
    assert bench.error(bench.open().sweep(bench.zoom)) < NOISE_BOUND


def test_text_above_64_kib_over_usb_where_every_read_reports_the_end(bench_for, monkeypatch):
    monkeypatch.setattr(MODELS["siglent"], "visa_name", "USB0::0xF4EC::0x1700::SIMULATED::0::INSTR")
    bench, sizes = bench_for("siglent"), []
    read = bench.library.read

    def usb_read(session, count):
        sizes.append(len(data := read(session, count)[0]))
        return data, StatusCode.success

    monkeypatch.setattr(bench.library, "read", usb_read)
    assert bench.error(bench.open().sweep(SweepRequest(2.39e9, 2.41e9, 3001))) < NOISE_BOUND
    assert max(sizes) == 1 << 16


@pytest.mark.parametrize("family", ["nanovna-v2", "nanovna-h4"])
def test_a_serial_ports_time_out_is_set_once(bench_for, monkeypatch, family):
    bench, changed = bench_for(family), []
    change = bench.library.set_attribute
    monkeypatch.setattr(
        bench.library, "set_attribute", lambda *given: changed.append(given[1]) or change(*given)
    )
    assert bench.error(bench.open().sweep(bench.zoom)) < NOISE_BOUND
    assert changed.count(ResourceAttribute.timeout_value) == 1

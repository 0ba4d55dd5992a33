"""The NanoVNA V1, H, H4 and F, and first contact on a serial port."""

from dataclasses import replace

import pytest

from drivers import OutOfRange, SweepRequest, Unsupported, open_instrument
from sim.instruments import MODELS
from sim.instruments.endpoint import Reply
from sim.server import serve_socket
from tests.drivers.bench import NOISE_BOUND, SHELLS


@pytest.mark.parametrize(
    ("board", "name", "max_hz", "points"),
    [
        ("Board: NanoVNA-H 4", "NanoVNA-H4", 1.5e9, 401),
        ("Board: NanoVNA-H", "NanoVNA-H", 1.5e9, 101),
        ("Board: NanoVNA", "NanoVNA V1", 1.5e9, 101),
        ("Model: NanoVNA-F", "NanoVNA-F", 1.5e9, 101),
    ],
)
def test_the_model_sets_the_limits(bench_for, board, name, max_hz, points):
    bench = bench_for("nanovna-h4")
    bench.model.board = board
    analyser = bench.open()
    assert analyser.identity == f"{name}, firmware 1.2.52, SIMULATED"
    assert (analyser.limits.max_hz, analyser.limits.max_points) == (max_hz, points)
    with pytest.raises(OutOfRange):  # the firmware would take it
        analyser.sweep(SweepRequest(2e9, 2.1e9, 101))


@pytest.mark.parametrize("family", SHELLS)
def test_the_firmwares_end_is_read_back(bench_for, family):
    assert bench_for(family).open().limits.max_hz == MODELS[family].max_hz


def test_the_operators_delay_and_offset_stay_out_of_the_data(bench_for):
    bench = bench_for("nanovna-h4")
    bench.model.panel.delay_s, bench.model.panel.s21_offset_db = 3e-9, 20
    assert bench.error(bench.open().sweep(bench.zoom)) < NOISE_BOUND


def test_enhanced_response_is_given_the_s11_that_it_needs(bench_for):
    bench = bench_for("nanovna-h4")
    bench.model.panel.enhanced_response = True
    assert bench.error(bench.open().sweep(bench.zoom)) < NOISE_BOUND


@pytest.mark.parametrize("fewest", [1, 11])
def test_firmware_with_fewer_points_than_its_model(bench_for, fewest):
    bench = bench_for("nanovna-h4")
    bench.model.fewest_points, bench.model.most_points = fewest, 201
    analyser = bench.open()
    assert analyser.sweep(replace(bench.zoom, points=401)).s.size == analyser.limits.max_points == 201


def test_the_bandwidth_is_a_divider(bench_for):
    bench = bench_for("nanovna-h4")
    analyser = bench.open()
    assert analyser.sweep(replace(bench.zoom, if_bandwidth_hz=100)).settings["if_bandwidth_hz"] == 100
    assert bench.model.panel.divider == 39
    assert analyser.sweep(replace(bench.zoom, if_bandwidth_hz=None)).settings["if_bandwidth_hz"] == 1000


def test_a_bandwidth_that_cannot_be_read_is_left_alone(bench_for):
    bench = bench_for("nanovna-v1")
    assert "left as it is" in bench.open().sweep(bench.zoom).warnings[0]
    assert not [line for line in bench.model.received if line.startswith("bandwidth ")]


def test_firmware_that_ignores_the_mask(bench_for):
    bench = bench_for("nanovna-v1")
    bench.model._commands["scan"] = lambda words: bench.model._scan(words[:2])
    assert bench.error(bench.open().sweep(replace(bench.zoom, points=51))) < NOISE_BOUND


@pytest.mark.parametrize("reply", [["scan?"], ["Command not recognised."], []])
def test_firmware_without_scan(bench_for, reply):
    bench = bench_for("nanovna-v1")
    bench.model._commands["scan"] = lambda _: reply
    with pytest.raises(Unsupported, match="Update"):
        bench.open().sweep(bench.zoom)


@pytest.mark.parametrize(("board", "family"), [("tinySA", "nanovna"), ("Kettle", None)])
def test_another_device_with_the_same_prompt_is_only_asked_its_name(bench_for, board, family):
    bench = bench_for("nanovna-h4")
    bench.model.board = board
    with pytest.raises(Unsupported):
        bench.open(family=family)
    assert list(bench.model.received) == ["", "info", "version"]


def test_behind_a_socket(bench_for):
    bench = bench_for("nanovna-h4")
    with serve_socket(bench.model) as resource, open_instrument(resource, family="nanovna-h4") as analyser:
        assert bench.error(analyser.sweep(bench.zoom)) < NOISE_BOUND


def test_a_v2_is_sent_no_text(bench_for):
    bench = bench_for("nanovna-v2")
    bench.open()
    assert not bench.model.rejected
    assert not bench.model.usb_mode


@pytest.mark.parametrize("chatter", [b"", b"10.000,002 MHz\r\n2"])
def test_an_scpi_instrument_on_a_serial_port_is_sent_no_binary(bench_for, monkeypatch, chatter):
    monkeypatch.setattr(MODELS["counter-53131a"], "visa_name", "ASRL1::INSTR")
    bench = bench_for("counter-53131a")
    sent, feed = bytearray(), bench.model.feed

    def overheard(pending):
        sent.extend(pending)
        return [Reply(chatter)] if chatter and pending.endswith(b"\r") else feed(pending)

    monkeypatch.setattr(bench.model, "feed", overheard)
    assert bench.open().frequency(expected_hz=2.4e9).frequency_hz == pytest.approx(2.4e9, abs=1e3)
    assert sent.decode().replace("\r", "").replace("\n", "").isprintable()


@pytest.mark.parametrize("family", ["nanovna-v2", "nanovna-h4"])
@pytest.mark.parametrize("late_s", [0, 0.6])
def test_the_reply_to_an_interrupted_program_is_passed_over(bench_for, family, late_s):
    bench = bench_for(family)
    bench.model.late_s = late_s if family == "nanovna-h4" else 0
    bench.model.inject("late_reply")
    request = b"scan 1000000 2000000 101 5\r" if family == "nanovna-h4" else bytes.fromhex("183040")
    bench.library.devices[bench.resource].connect()
    bench.library.devices[bench.resource].write(request)
    assert bench.error(bench.open().sweep(bench.zoom)) < NOISE_BOUND


@pytest.mark.parametrize("family", ["nanovna-h4", "nanovna-v1"])
def test_a_decimal_comma_chosen_in_the_menu(bench_for, family):
    bench = bench_for(family)
    bench.model.decimal_sign = ","
    assert bench.error(bench.open().sweep(bench.zoom)) < NOISE_BOUND


@pytest.mark.parametrize(
    ("board", "max_hz", "points"),
    [
        ("JNCRadio_VNA_3G", 3e9, 1001),
        ("SV4401A", 4.4e9, 1001),
        ("SV6301A", 6.3e9, 1001),
        ("NanoVNA-F_V3", 6.3e9, 801),
        ("NanoVNA-F_V2", 3e9, 301),
    ],
)
def test_the_relatives_limits_as_nanovna_saver_has_them(bench_for, board, max_hz, points):
    bench = bench_for("nanovna-sv4401a")
    bench.model.board, bench.model.highest_hz = f"Model: {board}", 10**10
    analyser = bench.open()
    trace = analyser.sweep(replace(bench.zoom, points=2000))
    assert (analyser.limits.max_hz, trace.s.size) == (max_hz, points)
    assert bench.error(trace) < NOISE_BOUND


@pytest.mark.parametrize(("family", "max_hz"), [("nanovna-sv4401a", 4.4e9), ("nanovna-f", 3e9)])
def test_an_unknown_shells_range_is_read_back(bench_for, family, max_hz):
    bench = bench_for(family)
    bench.model.board, before = "Model: New", bench.state()
    assert bench.open(family="nanovna").limits.max_hz == max_hz
    assert bench.state() == before

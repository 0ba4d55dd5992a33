"""What every frequency counter must do."""

import threading

import pytest

from drivers import Counter, InstrumentError, NoSignal, OutOfRange, SweepCancelled, UsageError
from sim.instruments import Fault
from tests.drivers.bench import COUNTERS, TRANSPORTS

LINE_HZ = 2_400_123_456.0


@pytest.fixture(params=COUNTERS)
def make(bench_for, request):
    def make(*arguments, **options):
        bench = bench_for(request.param, *arguments, **options)
        bench.notch.oscillator_hz = LINE_HZ
        return bench

    return make


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize(("ratio", "number"), [(1, 3), (64, 1)])
def test_it_counts_as_a_guest(make, transport, ratio, number):
    bench = make(transport)
    bench.model.prescaler = ratio
    bench.model.panel.samples = 10 if bench.family == "counter" else 1
    before = bench.state()
    with bench.open(timeout_s=1) as counter:
        peak = counter.frequency(expected_hz=2.41e9 / ratio)
    assert isinstance(counter, Counter)
    assert peak.frequency_hz * ratio == pytest.approx(LINE_HZ, abs=600)
    assert 80 < peak.sigma_hz * ratio < 800  # the oscillator jitters by 300 Hz
    assert (peak.settings["input"], peak.warnings) == (number, ())
    assert bench.state() == before
    assert not bench.model.errors


def test_only_confirmed_commands_are_needed(make):
    assert make(confirmed_only=True).open().frequency().frequency_hz == pytest.approx(LINE_HZ, abs=600)


@pytest.mark.parametrize(("connected_to", "expected_hz"), [(1, None), (3, None), (1, 150e6), (3, 150e6)])
def test_it_finds_the_input_that_has_the_signal(make, connected_to, expected_hz):
    bench = make()
    bench.model.prescaler, bench.model.connected_to = 16, connected_to
    peak = bench.open().frequency(expected_hz=expected_hz)
    assert peak.frequency_hz == pytest.approx(LINE_HZ / 16, abs=50)


def test_a_signal_that_has_gone_is_not_read_again_and_nothing_hangs(make):
    bench = make()
    before = bench.state()
    with bench.open() as counter:
        counter.frequency(expected_hz=2.4e9)
        bench.notch.oscillator_hz = None
        with pytest.raises(NoSignal, match="input 3"):
            counter.frequency(expected_hz=2.4e9)
    assert counter.restore_problem is None
    assert bench.state() == before


def test_noise_is_no_signal_and_a_wandering_line_is_doubted(make):
    bench = make()
    counter = bench.open()
    bench.model.jitter_hz = 50e6
    with pytest.raises(NoSignal):
        counter.frequency(expected_hz=2.4e9)
    bench.model.jitter_hz = 200e3
    assert "unsteady" in counter.frequency(expected_hz=2.4e9).warnings[0]


def test_a_wrong_prescaler_ratio_is_doubted(make):
    bench = make()
    bench.model.prescaler = 2
    assert "prescaler" in bench.open().frequency(expected_hz=2.4e9).warnings[0]


@pytest.mark.parametrize(
    ("family", "identity"),
    [("counter", "Agilent Technologies,53210A,0,02.05"), ("counter-53131a", "HEWLETT-PACKARD,53181A,0,3703")],
)
@pytest.mark.parametrize("expected_hz", [2.4e9, None])
def test_models_whose_microwave_input_is_the_second(bench_for, family, identity, expected_hz):
    bench = bench_for(family)
    bench.model.identity, bench.model.microwave_input = identity, 2
    peak = bench.open().frequency(expected_hz=expected_hz)
    assert (peak.frequency_hz, peak.settings["input"]) == (pytest.approx(2.4e9, abs=600), 2)


def test_without_the_microwave_input(make):
    bench = make()
    bench.model.microwave_input = None
    before = bench.state()
    with bench.open() as counter:
        with pytest.raises(OutOfRange, match="prescaler"):
            counter.frequency(expected_hz=2.4e9)
        with pytest.raises(UsageError):
            counter.frequency(expected_hz=0)
    assert bench.state() == before


@pytest.mark.parametrize("has_automatic_mode", [True, False])
def test_the_operators_expected_frequency_does_not_spoil_a_53131a(bench_for, has_automatic_mode):
    bench = bench_for("counter-53131a")
    for header in () if has_automatic_mode else ("AUTO", "AUTO?"):
        bench.model.forget(f"[SENSe:]FREQuency:EXPected<n>:{header}")
    bench.model.panel.expected_hz = 1e9
    before = bench.state()
    with bench.open() as counter:
        assert counter.frequency(expected_hz=2.4e9).frequency_hz == pytest.approx(2.4e9, abs=600)
    assert bench.state() == before


def test_each_fault_is_raised_and_the_next_reading_is_right(make):
    bench = make()
    before = bench.state()
    with bench.open() as counter:
        for fault in sorted(set(Fault) - {Fault.LINE_FEED}):
            bench.model.inject(fault)
            for _ in range(2 if fault == Fault.REFUSE else 1):
                with pytest.raises(InstrumentError):
                    counter.frequency(expected_hz=2.4e9)
            assert counter.frequency(expected_hz=2.4e9).frequency_hz == pytest.approx(LINE_HZ, abs=600), fault
    assert bench.state() == before


def test_it_can_be_cancelled(make):
    bench = make()
    before = bench.state()
    cancel = threading.Event()
    bench.model.on_command = lambda command: cancel.set() if command.startswith("READ") else None
    with bench.open() as counter, pytest.raises(SweepCancelled):
        counter.frequency(cancel=cancel)
    assert bench.state() == before


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_a_53150a_counts_past_the_operators_offset_and_coarse_resolution(bench_for, transport):
    bench = bench_for("counter-53150a", transport)
    bench.notch.oscillator_hz, panel = 10_250_123_456, bench.model.panel
    panel.adds_offset, panel.resolution_hz = True, 1e6
    before = bench.state()
    with bench.open() as counter:
        peak = counter.frequency(expected_hz=10.2e9)
    assert peak.frequency_hz == pytest.approx(10_250_123_456, abs=600)
    assert (peak.settings["input"], peak.warnings, bench.state()) == (2, (), before)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("resolution_hz", [1, 1e6])
def test_a_5350_is_only_read_and_its_last_digit_is_in_the_error_bar(bench_for, transport, resolution_hz):
    bench = bench_for("counter-5350", transport)
    bench.notch.oscillator_hz, bench.model.panel.resolution_hz = 10_251_423_456, resolution_hz
    peak = bench.open().frequency(expected_hz=10.2e9)
    assert abs(peak.frequency_hz - 10_251_423_456) < 2 * peak.sigma_hz < 2000 + resolution_hz
    assert ["OFFSET" in warning for warning in peak.warnings] == [True]
    assert set(bench.model.received) == {"*IDN?", "ID?", "TRG"}


@pytest.mark.parametrize("family", ["counter-53150a", "counter-5350"])
def test_a_microwave_counter_with_no_signal(bench_for, family):
    bench = bench_for(family)
    bench.notch.oscillator_hz = None
    with pytest.raises(NoSignal):
        bench.open().frequency(expected_hz=10e9)

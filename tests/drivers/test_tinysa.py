"""The tinySA and the tinySA Ultra."""

import pytest

from drivers import InstrumentError, NoSignal, OutOfRange, Refused, SpectrumAnalyser
from sim.instruments import Fault
from tests.drivers.bench import TRANSPORTS
from tuner.workflow.measuring.expected import Expected
from tuner.workflow.measuring.meter import Connection, Meter
from tuner.workflow.measuring.progress import Watch

LNB_HZ = 9_750_123_456


@pytest.fixture
def ultra(bench_for):
    bench = bench_for("tinysa-ultra")
    bench.notch.oscillator_hz = LNB_HZ
    return bench


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize(("family", "line_hz"), [("tinysa", 433_921_234), ("tinysa-ultra", LNB_HZ)])
def test_it_reads_the_line_and_leaves_all_as_it_was(bench_for, transport, family, line_hz):
    bench = bench_for(family, transport)
    bench.notch.oscillator_hz, before = line_hz, bench.state()
    with bench.open() as analyser:
        peak = analyser.peak(0.9 * line_hz, 1.07 * line_hz)
    assert isinstance(analyser, SpectrumAnalyser)
    assert abs(peak.frequency_hz - line_hz) < 3 * peak.sigma_hz < 3000
    assert (peak.level_dbm, peak.warnings) == (pytest.approx(-25, abs=1), ())
    assert (bench.state(), list(bench.model.rejected)) == (before, [])


@pytest.mark.parametrize("bandwidth_hz", [3e3, 100e3, 850e3])
def test_a_bandwidth_set_by_hand_stays_within_the_error_bar(ultra, bandwidth_hz):
    ultra.model.bandwidth_hz = bandwidth_hz
    peak = ultra.open().peak(9.5e9, 10e9)
    assert abs(peak.frequency_hz - LNB_HZ) < 3 * peak.sigma_hz


def test_noise_is_no_signal(ultra):
    ultra.notch.oscillator_hz = None
    with pytest.raises(NoSignal):
        ultra.open().peak(9.5e9, 10e9)


def test_without_ultra_mode_an_lnb_is_out_of_range(ultra):
    ultra.model.max_hz, ultra.model.span_hz = 800e6, [0, 800_000_000]
    with pytest.raises(OutOfRange, match="ULTRA"):
        ultra.open().peak(9.5e9, 10e9)


def test_a_generator_is_not_swept(ultra):
    ultra.model.generating = True
    with pytest.raises(Refused, match="generator"):
        ultra.open()
    assert not [line for line in ultra.model.received if line.startswith(("sweep", "scan"))]


def test_a_search_stops_at_its_end(ultra):
    ultra.notch.oscillator_hz = 11.8e9
    with Meter(Connection(ultra.resource, visa_library=ultra.library)) as meter:
        assert meter.observe(Expected(11.8e9, 1e6), Watch()).modes[0].f0_hz == pytest.approx(11.8e9, abs=2e3)


def test_each_fault_of_the_link_is_raised_and_the_next_reading_is_right(ultra):
    analyser, ultra.model.late_s = ultra.open(), 6
    for fault in sorted(set(Fault) - {Fault.LINE_FEED, Fault.NO_DATA, Fault.OVERLOAD, Fault.REFUSE}):
        ultra.model.inject(fault)
        with pytest.raises(InstrumentError):
            analyser.peak(9.5e9, 10e9)
        assert analyser.peak(9.5e9, 10e9).frequency_hz == pytest.approx(LNB_HZ, abs=1e3), fault

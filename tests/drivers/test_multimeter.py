"""What every multimeter must do."""

import itertools

import pytest

from drivers import InstrumentError, Multimeter, Overload, Refused
from drivers.connect import family_of
from sim.instruments import MODELS, Fault
from tests.drivers.bench import TRANSPORTS
from tuner.errors import InputError
from tuner.workflow.measuring.expected import Expected
from tuner.workflow.measuring.meter import Connection, Meter
from tuner.workflow.measuring.progress import Watch


@pytest.fixture(params=[name for name in MODELS if name.startswith("dmm")])
def make(bench_for, request):
    def make(*arguments):
        bench = bench_for(request.param, *arguments)
        bench.notch.tuning_voltage_v = 6.2
        return bench

    return make


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("function", ["VOLT", "RES"])
def test_it_reads_volts_as_a_guest_despite_a_null_and_a_low_range(make, transport, function):
    bench = make(transport)
    bench.model.panel.function, bench.model.panel.samples = function, 5
    before = bench.state()
    with bench.open(timeout_s=1) as meter:
        reading = meter.voltage()
    assert isinstance(meter, Multimeter)
    assert reading.mean_v == pytest.approx(6.2, abs=1e-4)
    assert 0 < reading.spread_v < 2e-4
    assert (bench.state(), meter.restore_problem) == (before, None)
    assert not bench.model.errors


def test_a_hunting_loop_shows_in_the_spread(make):
    bench, ramp = make(), itertools.cycle([1, 4, 7, 10])
    bench.model.on_command = lambda sent: (
        sent == "READ?" and setattr(bench.notch, "tuning_voltage_v", next(ramp))
    )
    reading = bench.open().voltage()
    assert (reading.mean_v, reading.spread_v) == pytest.approx((5.5, 9), abs=1e-3)


@pytest.mark.parametrize("volts", [1500, -1500])
def test_an_overload_is_no_voltage(make, volts):
    bench = make()
    bench.notch.tuning_voltage_v = volts
    with pytest.raises(Overload, match="leads"):
        bench.open().voltage()


def test_ohms_are_never_taken_for_volts(make):
    bench = make()
    bench.model.on_command = lambda sent: sent == "READ?" and setattr(bench.model.panel, "function", "RES")
    with pytest.raises(Refused, match="RES"):
        bench.open().voltage()


def test_each_fault_is_raised_and_the_next_reading_is_right(make):
    bench = make()
    before = bench.state()
    with bench.open() as meter:
        for fault in sorted(set(Fault) - {Fault.LINE_FEED}):
            bench.model.inject(fault)
            for _ in range(2 if fault == Fault.REFUSE else 1):
                with pytest.raises(InstrumentError):
                    meter.voltage()
            assert meter.voltage().mean_v == pytest.approx(6.2, abs=1e-4), fault
    assert bench.state() == before


@pytest.mark.parametrize(
    "identity",
    [
        "Agilent Technologies,34410A,MY0,2.35",
        "Keysight Technologies,34465A,MY0,A.03",
        "Rigol Technologies,DM3058E,DM3R0,01.01",
        "Siglent Technologies,SDM3055,SDM0,1.01",
        "KEITHLEY INSTRUMENTS,MODEL DMM6500,0,1.7.5b",
        "KEITHLEY INSTRUMENTS INC.,MODEL 2100,1,01.08",
        "FLUKE,8845A,0,08/02/10-11:53",
        "TEKTRONIX,DMM4050,0,08/02/10-11:53",
    ],
)
def test_imitators_are_recognised(identity):
    assert family_of(identity) == "dmm"


def test_it_is_refused_as_the_frequency_instrument(bench_for):
    bench = bench_for("dmm")
    meter = Meter(Connection(bench.resource, visa_library=bench.library))
    with pytest.raises(InputError, match="is a multimeter"), meter:
        meter.observe(Expected(10e9, 1e6), Watch())

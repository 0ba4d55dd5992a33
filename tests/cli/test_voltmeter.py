"""`step` with a varactor's voltage: typed, or from a multimeter."""

import pytest

from sim.instruments import make_instrument
from sim.server import serve
from tests.workflow.rig import Loop

JOB = """
[target]
frequency = "10.25 GHz"
tolerance = "1 MHz"
[screw]
kind = "metal"
pitch = "0.35 mm"
travel = "2.4 mm"
[varactor]
range = ["1 V", "11 V"]
phase_locked = true
"""


@pytest.fixture
def job(saved):
    return saved(JOB, "job.toml")


@pytest.fixture
def unit():
    return Loop(free_hz=10.2497e9)


@pytest.fixture
def voltmeter(unit):
    model = make_instrument("dmm", unit)
    found = model.setup()
    with serve(model) as resource:
        yield resource
    assert model.setup() == found


@pytest.fixture
def counter(unit):
    with serve(make_instrument("counter", unit)) as resource:
        yield resource


def test_a_typed_voltage_needs_no_instrument_and_uses_none(step, job, voltmeter):
    for serial, text in (("A1", JOB), ("A2", f'{JOB}[instrument]\nvoltmeter = "{voltmeter}"')):
        job.write_text(text)
        reading = step(serial, "--voltage", "6.2V")["reading"]
        assert (reading["source"], reading["voltage_v"]) == ("voltage", 6.2)


def test_the_voltage_is_read_alone_or_beside_a_frequency(step, voltmeter, counter):
    beside = {"voltage": (), "counter": ("--resource", counter), "typed": ("--frequency", "10.25GHz")}
    for source, flags in beside.items():
        reading = step(source, "--voltmeter", voltmeter, *flags)["reading"]
        assert (reading["source"], reading["voltage_v"]) == (source, pytest.approx(6.3, abs=1e-3))


def test_the_spread_is_recorded_as_a_standard_deviation(step, unit, voltmeter):
    unit.hunts_v = 1.0
    readings = [step(f"A{index}", "--voltmeter", voltmeter) for index in range(6)]
    assert sum(each["reading"]["voltage_sigma_v"] for each in readings) / 6 == pytest.approx(1, rel=0.35)
    assert {each["outcome"] for each in readings} == {"open"}


def test_no_signal_is_a_reading_only_while_the_loop_is_out_of_lock(
    drtune, step, job, unit, voltmeter, counter
):
    unit.silent, flags = True, ("--resource", counter, "--voltmeter", voltmeter)
    status, _, err = drtune("step", job, "--unit", "A1", *flags)
    assert status == 1 and "No steady signal" in err
    unit.hunts_v = 1.0
    result = step("A1", *flags)
    assert (result["step"], result["outcome"], result["reading"]["source"]) == (1, "open", "voltage")


def test_a_mix_up_is_named(drtune, job, voltmeter, counter):
    def refusal(*flags):
        status, _, err = drtune("step", job, "--unit", "A1", *flags)
        assert status == 2
        return " ".join(err.split())

    assert "is no multimeter" in refusal("--voltmeter", counter)
    assert "as the --voltmeter" in refusal("--resource", voltmeter)
    assert "one of --voltage and --voltmeter" in refusal("--voltmeter", voltmeter, "--voltage", "6V")
    job.write_text(JOB.partition("[varactor]")[0])
    assert "no [varactor]" in refusal("--voltmeter", voltmeter)

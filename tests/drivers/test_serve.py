"""`drtune sim`."""

import json
import socket
import subprocess
import sys

import numpy as np
import pytest

from drivers import SweepRequest, open_instrument
from sim.bench import SimulatedBench
from sim.instruments import MODELS
from sim.scenarios import SCENARIOS


@pytest.mark.parametrize(("family", "scenario"), [("rs", "dro"), ("nanovna-h4", "uhf")])
def test_it_serves_the_demo_unit_and_stops_cleanly(family, scenario):
    program = "from tuner.cli.main import main; main()"
    command = [
        sys.executable,
        "-c",
        program,
        "sim",
        "--family",
        family,
        "--port",
        "0",
        "--seed",
        "3",
        "--json",
    ]
    unit, size = ("low-band", 3) if scenario == "uhf" else (scenario, 1)
    f0_hz = SimulatedBench(SCENARIOS[unit], 3).true_f0_hz / size
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            served = json.loads(server.stdout.readline())
            with open_instrument(served["resource"], family=served["family"]) as analyser:
                trace = analyser.sweep(SweepRequest(0.998 * f0_hz, 1.002 * f0_hz, 101))
        finally:
            server.terminate()
        assert server.communicate(timeout=30) == ("", "")
    assert served["scenario"] == scenario
    assert trace.frequency_hz[np.abs(trace.s).argmin()] == pytest.approx(f0_hz, rel=3e-4)
    assert server.returncode == 0 or sys.platform == "win32"  # Windows terminates without asking


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--family", "zeiss"], "shockline"),
        (["--scenario", "moon"], "low-band"),
        (["--family", "librevna", "--scenario", "dro"], "stops at 6 GHz"),
        (["--family", "nanovna-h4", "--hands"], "has no job"),
        (["--voltmeter"], "has no varactor"),
        ([], "--port 0"),
    ],
)
def test_bad_usage(drtune, arguments, message):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, errors = drtune("sim", "--port", taken.getsockname()[1], *arguments)
    assert status == 2
    assert message in errors


def test_typed_orders_work_on_the_served_unit():
    unit = SimulatedBench(SCENARIOS["dro"], 0)
    unit.grind(length_mm := round(0.9 * unit.length_mm, 2))
    command = [sys.executable, "-m", "tuner", "sim", "--port", "0", "--hands"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes, text=True) as server:
        try:
            server.stdin.write(f"polish\ngrind {length_mm} mm\n")
            server.stdin.close()  # it goes on serving
            resource, _, after = (server.stdout.readline() for _ in range(3))
            with open_instrument(resource) as analyser:
                trace = analyser.sweep(SweepRequest(0.99 * unit.true_f0_hz, 1.01 * unit.true_f0_hz, 401))
        finally:
            server.terminate()
        assert '"polish" is no order' in server.stderr.read()
    assert after.startswith("length")
    assert trace.frequency_hz[np.abs(trace.s).argmin()] == pytest.approx(unit.true_f0_hz, rel=3e-4)


def test_the_help_offers_every_simulator(drtune):
    offered = drtune("sim", "--help")[1].replace("-\n", "-").replace(" ", "").replace("\n", "")
    assert all(name in offered for name in MODELS)

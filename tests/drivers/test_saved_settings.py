"""After an abrupt end, the next connection can put the operator's settings back."""

from functools import partial

import pytest

from drivers import Analyser, Counter, Multimeter, open_instrument
from sim.instruments import MODELS


def use(instrument, bench):
    if isinstance(instrument, Analyser):
        instrument.sweep(bench.zoom)
    elif isinstance(instrument, Counter):
        instrument.frequency()
    elif isinstance(instrument, Multimeter):
        instrument.voltage()
    else:
        instrument.peak(2.3e9, 2.5e9)


def end_abruptly(instrument):
    """As the system does for a process that was killed."""
    instrument._link.close()
    instrument._undo.file._database.close()


@pytest.fixture
def left(bench_for, tmp_path, monkeypatch):
    """A bench that a killed run left changed, how it was before, and how to connect to it."""

    def left(family="pna"):
        monkeypatch.setattr("drivers.connect.Link.has_own_library", False)
        bench = bench_for(family)
        connect = partial(open_instrument, bench.resource, visa_library=bench.library, keep_in=tmp_path)
        before = bench.state()
        use(instrument := connect(), bench)
        end_abruptly(instrument)
        assert bench.state() != before
        return bench, before, connect

    return left


@pytest.mark.parametrize(
    "family", [name for name in MODELS if not name.startswith(("tinysa", "counter-5350"))]
)
def test_every_family_is_put_back(left, tmp_path, family):
    bench, before, connect = left(family)
    offers = []
    with connect(restore=lambda offer: not offers.append(offer)) as instrument:
        assert instrument.caution is None
        use(instrument, bench)
    assert [offer.identity for offer in offers] == [instrument.identity]
    assert bench.state() == before
    assert not list(tmp_path.iterdir())


def test_unanswered_they_are_kept_through_another_abrupt_end_and_the_zoom_is_no_calibrated_span(left):
    bench, before, connect = left()
    instrument = connect()
    assert "still saved" in instrument.caution
    assert instrument.calibrated_span_hz is None
    use(instrument, bench)
    end_abruptly(instrument)
    connect().close()
    with connect(restore=lambda _: True) as instrument:
        assert instrument.calibrated_span_hz[1] - instrument.calibrated_span_hz[0] > 100e6
    assert bench.state() == before


def test_forgotten_they_are_not_offered_again(left):
    bench, _, connect = left()
    changed = bench.state()
    connect(restore=lambda _: False).close()
    with connect(restore=pytest.fail) as instrument:
        assert (instrument.caution, bench.state()) == (None, changed)


def test_another_instrument_at_the_address_is_offered_nothing(left):
    bench, _, connect = left()
    bench.model.identity = bench.model.identity.replace("SIMULATED", "MY5678")
    with connect(restore=pytest.fail) as instrument:
        assert instrument.caution is None


def test_a_run_that_is_still_going_keeps_its_settings(left):
    bench, before, connect = left()
    with connect(restore=lambda _: True) as first:
        use(first, bench)
        with connect(restore=pytest.fail) as second:
            assert "Another run" in second.caution
            assert second.calibrated_span_hz is None
    assert bench.state() == before


def test_what_a_pulled_cable_kept_from_going_back_is_offered(left):
    bench, before, connect = left()
    with connect(restore=lambda _: True, timeout_s=0.5) as instrument:
        use(instrument, bench)
        bench.model.plugged_in = False
    bench.model.plugged_in = True
    connect(restore=lambda _: True).close()
    assert bench.state() == before


def test_a_damaged_file_is_named_and_costs_no_reading(left, tmp_path):
    bench, _, connect = left()
    (path,) = tmp_path.glob("*.sqlite")
    path.write_bytes(b"no database" * 100)
    with connect(restore=pytest.fail) as instrument:
        use(instrument, bench)
    assert path.name in instrument.caution

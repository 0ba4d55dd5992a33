import pytest

from sim.bench import SimulatedBench
from sim.scenarios import SCENARIOS
from tuner.errors import InputError
from tuner.job import parse_job
from tuner.workflow.tuning.typed_hands import TypedHands


def hands_on(scenario):
    return TypedHands(SimulatedBench(SCENARIOS[scenario], 0), parse_job(SCENARIOS[scenario].job_text))


def test_a_cut_and_a_turn_raise_the_frequency():
    hands = hands_on("dro")
    delivered_hz = hands.unit.true_f0_hz
    assert hands.obey("Grind to 2,3 mm\n") == f"length {hands.unit.length_mm:.3f} mm, screw 0.000 mm"
    assert hands.unit.length_mm == pytest.approx(2.3, abs=0.02)
    ground_hz = hands.unit.true_f0_hz
    assert hands.obey("in 1 turn 180°").endswith("screw 0.525 mm")  # 1.5 turns of 0.35 mm
    assert delivered_hz < ground_hz < hands.unit.true_f0_hz
    assert f"{hands.unit.true_f0_hz / 1e9:.5f} GHz" in hands.obey("truth")
    assert hands.obey("in 99 turns").endswith("screw 2.400 mm")
    assert hands.obey("out 99 turns").endswith("screw 0.000 mm")
    hands.obey("next")
    assert hands.unit.length_mm == pytest.approx(2.45, abs=0.03)


def test_glue_lowers_the_frequency():
    hands = hands_on("glue")
    dry_hz = hands.unit.true_f0_hz
    hands.obey("glue")
    assert hands.unit.true_f0_hz < dry_hz


@pytest.mark.parametrize(
    ("order", "undo"),
    [("lock", "unlock"), ("lid off", "lid on"), ("soak -40 °C", "room"), ("Voltage 11 V", "voltage 6V")],
)
def test_an_order_moves_the_frequency_until_it_is_undone(order, undo):
    hands = hands_on("finished")
    before_hz = hands.unit.true_f0_hz
    assert hands.obey(order).endswith("locked") == (order == "lock")
    assert hands.unit.true_f0_hz != before_hz
    hands.obey(undo)
    assert hands.unit.true_f0_hz == before_hz


@pytest.mark.parametrize(("way", "weaker"), [("away from the line", True), ("towards", False)])
def test_a_slide_away_weakens_the_coupling(way, weaker):
    hands = hands_on("coupling")
    beta = hands.unit.poles[0].beta
    hands.obey(f"slide 0.5 mm {way}")
    assert (hands.unit.poles[0].beta < beta) == weaker


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ("grind 243 um", "the length to reach"),
        ("grind 3", "the length to reach"),
        ("grind", "is no order"),
        ("in 2 turns", "no screw"),
        ("in 2\n", '"in 2" is not a move'),
        ("glue", "--scenario glue"),
        ("lock", "--scenario lock"),
        ("voltage 6 V", "--scenario varactor"),
        ("slide 0.3 mm", "which way"),
        ("slide 30 mm away", "up to 5.500 mm"),
        ("soak 900 C", "the chamber"),
    ],
)
def test_a_refused_order_changes_nothing(order, message):
    hands = hands_on("grind")
    before = hands.obey("look"), hands.obey("truth")
    with pytest.raises(InputError, match=message):
        hands.obey(order)
    assert (hands.obey(""), hands.obey("truth")) == before

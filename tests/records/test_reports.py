import base64
import json
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import pytest

from tests.records.samples import JOB_TEXT, advice, finish, reading, start, swept
from tuner.data import SeenMode
from tuner.records import Limits
from tuner.records.output import file_stem
from tuner.records.report import filters, lot_page, unit_page


class Page(HTMLParser):
    """What a browser would make of a report."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self._pieces = set(), [], []
        self.feed(re.sub(r"<style>.*?</style>", "", html, count=1, flags=re.DOTALL))
        self.text = " ".join(" ".join(self._pieces).split())
        # Matplotlib draws words as paths, each after a comment that spells it.
        self.charts = [base64.b64decode(link.split(",")[1]).decode() for link in self.links]

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self._pieces.append(data)


def page_of_lot(records, lot):
    return lot_page(records, records.lot_summary(lot), records.failure_reasons(lot))


def test_a_unit_report(local, drtune, tmp_path, monkeypatch):
    local.close_unit(start(local), "error", "cable loose")
    unit = start(local, rework=True, operator="operator-1", station="bench-2")
    unit = local.add_step(unit, reading(-310e6, 2.45), advice())
    unit = local.void_step(local.add_step(unit, reading(9e9), advice("reject")), 2, "mistyped")
    local.add_step(unit, reading(-9e5, 2.25, 0.4), advice("done", marginal=True), **swept())

    monkeypatch.chdir(tmp_path)
    assert drtune("report", "--unit", "u1") == (0, "unit_A_u1.html\n", "")
    html = Path("unit_A_u1.html").read_text("utf-8")
    page = Page(html)
    for expected in (
        "u1 PASS, marginal",
        "10.25000 GHz ± 1.000 MHz",
        "Least unloaded Q 2000",
        "Operator operator-1 Station bench-2",
        "1 2.450 0.000 9.9400000 GHz −310.0 MHz 1500 3750 1.50 231.25 Grind to 2.250 mm",
        "3 2.250 0.400 10.249100 GHz −900.0 kHz",
        "mistyped",
        "Simulated,VNA,0,1.0",
        "IF bandwidth 1.000 kHz",
        "Earlier attempt 1 ERROR",
        "cable loose",
        "Checked by Name Signature Date",
        " ".join(JOB_TEXT.split()),
    ):
        assert expected in page.text
    assert "simulated results" not in page.text
    assert all(f"<!-- {word} -->" in page.charts[0] for word in ("Sweep", "Fit", "|S21| (dB)", "Imaginary"))
    assert all(link.startswith("data:") for link in page.links)
    assert not re.search(r"https?:|url\(|@import", html)


def test_with_nothing_named_the_latest_lot_is_reported(local, drtune, tmp_path):
    finish(local, "old", lot="Z")
    for number in range(11):
        finish(local, f"u{number}", (-1e5, 1e5)[number % 2], simulated=True)
    finish(local, "wild", 4e7, "reject", simulated=True)

    status, out, _ = drtune("report", "-o", f"{tmp_path}/new/", "--json")
    figures = json.loads(out)
    assert (status, figures["file"]) == (0, str(tmp_path / "new" / "lot_A.html"))
    assert (figures["final_yield"], figures["out_of_control"]) == (11 / 12, ["wild"])
    page = Page(Path(figures["file"]).read_text("utf-8"))
    for expected in (
        "Lot A (simulated)",
        "simulated results",
        "Yield 91.7 % 11 of 12 First-pass yield 91.7 %",
        "Actions a unit 1.0",
        "Too few finished units (12)",
        "wild FAIL 10.290000 GHz +40.00 MHz 3750",
        "beyond the control limits",
    ):
        assert expected in page.text
    run_chart, histogram, *_ = page.charts
    assert "<!-- Signal -->" in run_chart
    assert "1 off scale" in histogram


def test_typed_text_stays_text(local):
    text = '<script>alert("x")</script> {{ 7*7 }} $\\x$ &amp;'
    who = {"operator": text, "station": text}
    sweep = replace(swept()["sweep"], origin=text, parameter=text, settings={text: text}, warnings=(text,))
    unit = start(local, text, text, job_name=text, job_text=text, **who)
    told = advice("done", reason=text, instruction=text)
    unit = local.add_step(unit, reading(warnings=(text,)), told, sweep=sweep, **who)
    unit = local.void_step(local.add_step(unit, reading(), told), 2, text, operator=text)
    unit = local.close_unit(unit, "fail", text, operator=text)
    unit = local.correct_unit(unit, text, serial=f"{text}2", operator=text)

    for page in map(Page, (unit_page(local, unit), page_of_lot(local, text))):
        assert "script" not in page.tags
        assert page.text.count(text) == page.text.count("alert") >= 3


def test_sparse_records_still_give_a_page(local):
    bare = start(local, lot="", limits=Limits(1e10, 50.0), simulated=True)
    text = Page(unit_page(local, bare)).text
    assert "No reading was recorded" in text
    assert "simulated results" in text
    assert "Yield – 0 of 0" in Page(page_of_lot(local, "")).text

    typed = reading(q_loaded=None, q_unloaded=None, beta=None, f0_sigma_hz=None, source="typed")
    unit = local.add_step(bare, reading(), advice(), sweep=replace(swept()["sweep"], magnitude_only=True))
    page = Page(unit_page(local, local.add_step(unit, typed, advice("done", trans_tech=None))))
    assert "Unloaded Q – not in the last reading" in page.text
    assert "The readings after it have none" in page.text
    assert "None" not in page.text
    assert "Imaginary" not in page.charts[0]


def test_a_long_lot_lists_only_the_units_that_need_a_look(local, monkeypatch):
    monkeypatch.setattr("tuner.records.report.pages._MOST_ROWS", 2)
    finish(local, "fine-1")
    finish(local, "fine-2", limits=Limits(10.25e9, 2e6))
    finish(local, "faulty", action="reject")
    page = Page(page_of_lot(local, "A"))
    assert "faulty" in page.text
    assert "fine-" not in page.text
    assert "% of tolerance" in page.charts[0]


@pytest.mark.parametrize(("share", "shown"), [(1, "100 %"), (0.99999, "99.9 %"), (0.5, "50 %"), (0, "0 %")])
def test_a_yield_is_not_rounded_up_to_perfect(share, shown):
    assert filters.FILTERS["percent"](share) == shown


def test_different_names_give_different_safe_files():
    names = [
        ("a/b", "c"),
        ("a:b", "c"),
        ("a-b", "c"),
        ("a_b", "c"),
        ("a", "b_c"),
        ("", ".."),
        ("", "č" * 200),
    ]
    stems = {file_stem("unit", *each) for each in names}
    assert len(stems) == len(names)
    assert all(re.fullmatch(r"unit[\w-]{1,90}", stem, re.ASCII) for stem in stems)


def test_a_lots_failures_are_ranked_and_its_table_says_who_and_where(local):
    low_q = advice("reject", instruction="FAIL: Q is too low")
    for serial in ("q1", "q2", "q3"):
        taken = reading(2e5, q_unloaded=1234.0)
        local.add_step(start(local, serial), taken, low_q, operator="operator-2", station="bench-7")
    finish(local, "q3", rework=True)
    local.close_unit(start(local, "c0"), "fail", "")
    local.close_unit(start(local, "c1"), "fail", "Chipped")
    local.close_unit(start(local, "c2"), "fail", "chipped ")
    local.close_unit(start(local, "e1"), "error", "cable loose")

    page = Page(page_of_lot(local, "A"))
    assert "1 Q is too low 3 50 % 2 Chipped 2 33.3 % 3 Closed by hand 1 16.7 %" in page.text
    assert re.search(
        r"q1 FAIL 10.250200 GHz \+200.0 kHz 1234 [^q]* operator-2 bench-7 Failed: Q is too low", page.text
    )
    assert "Approved by Name Signature Date" in page.text
    assert "<!-- Running total -->" in page.charts[-1]


def test_a_first_reading_of_another_mode_is_shown_as_it_is_believed(local):
    modes = (SeenMode(9.75e9, 400.0, 900.0), SeenMode(9.95e9, 1400.0, 3600.0, 1.57))
    unit = local.add_step(start(local), reading(-5e8, 0.0, modes=modes), advice("screw", error_hz=-5.03e8))
    unit = local.void_step(local.add_step(unit, reading(7e8, 0.0), advice()), 2, "bumped")
    told = advice("done", readings_hz=(9.95e9, 10.25e9), nearest_mode_hz=10.1e9)
    unit = local.add_step(unit, reading(0, 0.0, 1.2, screw_inferred=True, glued=True, shim_mm=0.1), told)

    text = Page(unit_page(local, unit)).text
    for expected in (
        "1 0.000 9.9500000 GHz −303.0 MHz 1400 3600 1.57",
        "First taken as 9.7500000 GHz",
        "Other modes in view: 9.75000 GHz",
        "3 ≈ 1.200",
        "inferred, not counted · glued · shim 0.100 mm",
        "Nearest other mode −150.0 MHz",
    ):
        assert expected in text
    assert "Length" not in text and text.count("First taken") == 1

    unit = local.void_step(unit, 1, "lid off")  # the last advice still lists it
    assert [unit.as_believed(step).reading.f0_hz for step in unit.steps] == [9.95e9, 10.95e9, 10.25e9]


def test_the_command_draws_the_unit(local, drtune, tmp_path):
    drtune("init", tmp_path / "job.toml")
    finish(local, "u1", job_text=(tmp_path / "job.toml").read_text("utf-8"))
    assert drtune("report", "--unit", "u1", "-o", tmp_path / "u1.htm")[0] == 0
    page = Page((tmp_path / "u1.htm").read_text("utf-8"))
    assert "The unit at step 2" in page.text
    assert "2.300 mm" in page.charts[0]


def test_a_verdict_with_no_other_mode_says_how_far_was_looked(local):
    unit = local.add_step(start(local), reading(band_hz=(10.2e9, 10.3e9)), advice("done"))
    text = Page(unit_page(local, unit)).text
    assert "Nearest other mode None in view 10.200 GHz to 10.300 GHz" in text
    assert "Sign-off For unit u1 in lot A." in text

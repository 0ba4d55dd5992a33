"""Leads a slide of the puck. With the lid off, the needle shows what the coupling will be with it on."""

import math
from dataclasses import replace

from tuner.advice.options import coupling
from tuner.data import Advice, Coupling, Reading, Resonance
from tuner.job import Job
from tuner.workflow.measuring.lid_tracking import external_q, log_ratio
from tuner.workflow.measuring.observation import Observation
from tuner.workflow.tuning.gauge import NOISE_SIGMAS, Deflection
from tuner.workflow.tuning.guide import Guidance, Guide, green_phase
from tuner.workflow.tuning.readings import UnitState

# In full-wave boxes a slide moves the frequency by up to 0.06 %, and the lid by 0.1 % or more.
_SLIDE_SHIFT, _Q_SCATTER = 6e-4, 0.05
_LID_SIGMAS = 1.4
_LID_CLEAR_S, _LID_STILL = 0.4, 1e-4  # once the frequency rests, the lid and the hand are clear
_HANDLING = 0.05  # of the figure: what tweezers beside the puck may do
_FORMS = {"loaded_q": "QL {:.0f}", "coupling": "β {:.3g}", "insertion_loss": "loss {:.2f} dB"}


class SlideGuide(Guide):
    slow_within = 2.0

    def __init__(self, job: Job, start: Reading, advice: Advice, advised: UnitState, now_s: float) -> None:
        assert advice.coupling and advice.slide_mm and start.beta and start.q_loaded
        self._job, self._start, self._advised, self._advised_mm = job, start, advised, advice.slide_mm
        self._q_unloaded, window = start.q_loaded * (1 + start.beta), advice.coupling
        high = min(window.high, self._q_unloaded) if window.name == "loaded_q" else window.high
        self._middle, self._room = math.sqrt(window.low * high), math.log(high / window.low) / 2
        self._beta = start.beta  # with the lid on, as seen or foretold
        self._opened: Resonance | None = None  # as it was when the lid had come off
        self._beta_by_external_q: float | None = None  # since then
        self._opened_s, self._was_opened = now_s, False
        super().__init__(self._deflection(0.0), 1 if advice.slide_mm > 0 else -1, now_s)
        self._first_error = self.guidance.deflection.error
        self.guidance = replace(self._waiting(), left=abs(advice.slide_mm))

    @staticmethod
    def can_lead(start: Reading, advice: Advice) -> bool:
        shown = advice.coupling and advice.coupling.low > 0 and start.beta and start.q_loaded
        return bool(advice.action == "slide" and advice.slide_mm and shown)

    def _guidance(self, seen: Observation, now_s: float) -> Guidance:
        if not (seen.resonance and (q_external := external_q(fit := seen.resonance))):
            return self.see(None, now_s)
        lid_off = self._note_lid(fit, now_s)
        if lid_off and self._beta_by_external_q is None:
            if now_s - self._opened_s < _LID_CLEAR_S:
                return replace(self._waiting(), lid_off=True)
            self._beta_by_external_q = self._beta * q_external
        self._beta = (self._beta_by_external_q or self._q_unloaded) / q_external
        shown = self._deflection((fit.q_loaded_sigma or 0.0) / fit.q_loaded)
        led = self._lead(shown, _HANDLING / self._room + shown.noise, now_s)
        share_left = shown.error / self._first_error
        slid_mm = round(self._start.slide_mm + self._advised_mm * (1 - share_left), 2)
        state = replace(self._advised, slide_mm=slid_mm)
        led = replace(led, left=abs(self._advised_mm * share_left), estimate=state, lid_off=lid_off)
        if lid_off:
            return led
        if shown.inside and self._was_opened:  # the check, with the lid back on
            return replace(led, phase=green_phase(led.still_s), way=0, state=state)
        unmoved = abs(shown.error - self._first_error) < _HANDLING / self._room
        if unmoved or self._was_opened:
            return replace(led, phase="prepare", way=0, estimate=None if unmoved else state)
        return led  # it is slid with no lid to take off

    def _note_lid(self, fit: Resonance, now_s: float) -> bool:
        """Whether it is off: the frequency and Q0 are unlike the reading's, or nearer to the open box's."""
        from_closed = _distance(fit, self._start)
        if self._beta_by_external_q and self._opened:
            off = _distance(fit, self._opened) < from_closed
        else:
            off = from_closed > _LID_SIGMAS
            if not self._opened or abs(log_ratio(fit.f0_hz, self._opened.f0_hz)) > _LID_STILL:
                self._opened, self._opened_s = fit, now_s
        if not off:
            self._opened = self._beta_by_external_q = None
        self._missed |= off != self.guidance.lid_off
        self._was_opened |= bool(self._beta_by_external_q)
        return off

    def _deflection(self, sigma: float) -> Deflection:
        closed = replace(self._start, beta=self._beta, q_loaded=self._q_unloaded / (1 + self._beta))
        found = coupling.figure(self._job, closed)
        assert found
        figure = coupling_words(found) + " once closed" * bool(self._beta_by_external_q)
        return Deflection(
            math.log(found.value / self._middle) / self._room,
            f"{figure}, aim {found.low:g} to {found.high:g}",
            self._room,
            "ln",
            NOISE_SIGMAS * sigma / self._room,
            "IN THE WINDOW",
        )


def coupling_words(found: Coupling) -> str:
    return _FORMS[found.name].format(found.value)


def _distance(fit: Resonance, other: Resonance | Reading) -> float:
    """In units of what a slide alone may do."""
    q_sigma = math.hypot(_Q_SCATTER, 3 * (fit.q_unloaded_sigma or 0.0) / (fit.q_unloaded or 1.0))
    return math.hypot(
        log_ratio(fit.f0_hz, other.f0_hz) / _SLIDE_SHIFT,
        log_ratio(fit.q_unloaded, other.q_unloaded) / q_sigma,
    )

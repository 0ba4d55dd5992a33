"""The demo's units. Each job's text and its simulated truth come from the same nominal figures."""

from dataclasses import dataclass, replace

from tuner.physics.solver import Cavity, Ceramic, Spacer, Tuner
from tuner.physics.solver.cavity import TYPICAL_SUBSTRATE_LOSS_TANGENT, TYPICAL_SUPPORT_LOSS_TANGENT


@dataclass(frozen=True)
class Strip:
    """A half-wave microstrip line."""

    length_mm: float
    width_mm: float
    substrate_mm: float
    permittivity: float


@dataclass(frozen=True)
class Scenario:
    name: str
    title: str
    design: Cavity | Strip
    target_ghz: float = 10.25
    tolerance_mhz: float = 1.0
    band_ghz: tuple[float, float] = (9.0, 11.5)
    min_unloaded_q: float | None = 2000
    pitch_mm: float = 0.35
    travel_mm: float = 2.4
    accuracy_mm: float = 0.005
    backlash_mm: float = 0.02
    transmission: bool = False
    crowded: bool = False  # other modes lie within a few per cent
    glued: bool = False
    finishing: tuple[str, ...] = ()  # more lines for the job, which go on from its [target]
    drift_ppm_per_k: float = 0.5
    family: str = "pna"  # of the demo's instrument

    @property
    def phase_locked(self) -> bool:
        return _PHASE_LOCKED in self.finishing

    @property
    def length_mm(self) -> float:
        return self.design.length_mm if isinstance(self.design, Strip) else self.design.puck.length_mm

    @property
    def job_text(self) -> str:
        lines = [f'name = "{self.title}"', "[target]", f'frequency = "{self.target_ghz} GHz"']
        lines.append(f'tolerance = "{self.tolerance_mhz} MHz"')
        lines += [f"min_unloaded_q = {self.min_unloaded_q}"] if self.min_unloaded_q else []
        lines += self.finishing
        lines += (
            _strip_lines(self.design) if isinstance(self.design, Strip) else self._cavity_lines(self.design)
        )
        lines += ["[glue]"] * self.glued
        lines += ["[grinding]", f'accuracy = "{self.accuracy_mm} mm"', "[instrument]"]
        lines += [f'start = "{self.band_ghz[0]} GHz"', f'stop = "{self.band_ghz[1]} GHz"']
        lines += [f"thru_db = {THRU_DB}"] * self.transmission
        return "\n".join(lines) + "\n"

    def _cavity_lines(self, cavity: Cavity) -> list[str]:
        puck = cavity.puck
        lines = ["[resonator]", f"permittivity = {puck.permittivity}", f'diameter = "{puck.diameter_mm} mm"']
        lines += [f'length = "{puck.length_mm} mm"', "[housing]", f'diameter = "{cavity.diameter_mm} mm"']
        lines.append(f'height = "{cavity.height_mm} mm"')
        if board := cavity.substrate:
            lines.append(_substrate_line(board.height_mm, board.permittivity))
        if post := cavity.support:
            size = f'diameter = "{post.diameter_mm} mm", height = "{post.height_mm} mm"'
            lines.append(f"support = {{ {size}, permittivity = {post.permittivity} }}")
        if tuner := cavity.tuner:
            lines += ["[screw]", f'kind = "{tuner.kind}"', f'diameter = "{tuner.diameter_mm} mm"']
            lines += [f'pitch = "{self.pitch_mm} mm"', f'travel = "{self.travel_mm} mm"']
            lines += [f"permittivity = {tuner.permittivity}"] * (tuner.kind == "dielectric")
        return lines


def _substrate_line(thickness_mm: float, permittivity: float) -> str:
    return f'substrate = {{ thickness = "{thickness_mm} mm", permittivity = {permittivity} }}'


def _strip_lines(strip: Strip) -> list[str]:
    size = [f'length = "{strip.length_mm} mm"', f'width = "{strip.width_mm} mm"']
    return ["[resonator]", 'kind = "line"', *size, _substrate_line(strip.substrate_mm, strip.permittivity)]


def _can(diameter_mm: float, height_mm: float, puck: Ceramic, substrate_mm: float, tuner: Tuner) -> Cavity:
    substrate = Spacer(substrate_mm, 3.55, TYPICAL_SUBSTRATE_LOSS_TANGENT)
    scale = puck.diameter_mm / 5.5
    support = Spacer(round(scale, 1), 6.5, TYPICAL_SUPPORT_LOSS_TANGENT, round(3 * scale, 1))
    return Cavity(diameter_mm, height_mm, puck, substrate, support, tuner)


THRU_DB = -1.5  # the fixture's loss
RANGE_V, AIM_V = (1.0, 11.0), 6.0  # of the varactor
_VARACTOR = ("[varactor]", f'range = ["{RANGE_V[0]:g} V", "{RANGE_V[1]:g} V"]', f'voltage = "{AIM_V:g} V"')
_CHECK_RANGE, _PHASE_LOCKED = "check_range = true", "phase_locked = true"
_WINDOW = "loaded_q = [900, 1100]"
_BAND = 'band = ["10.23 GHz", "10.27 GHz"]'
_TEMPERATURES = 'temperatures = ["-40 C", "85 C"]'
_PUCK = Ceramic(36, 5.5, 2.45)
_DRO = _can(16, 7, _PUCK, 0.508, Tuner("metal", 6, 0))
_ROD = replace(_DRO, tuner=Tuner("dielectric", 4, 0, 36))
_PAIR = replace(_DRO, height_mm=9, tuner=Tuner("resonator", 5.5, 0, 36, _PUCK.length_mm))
_SHORT = replace(_DRO, puck=replace(_PUCK, length_mm=2.0))
_LOW_BAND = _can(66, 29, Ceramic(36, 23, 10.2), 1.524, Tuner("metal", 25, 0))

SCENARIOS = {
    scenario.name: scenario
    for scenario in (
        Scenario("dro", "10.25 GHz DRO with a metal screw", _DRO),
        Scenario("crowded", "A crowded box: prove the mode, then cross another", _DRO, crowded=True),
        Scenario("glue", "A puck that is glued in before the last turn", _DRO, glued=True),
        Scenario("grind", "Grinding only, no screw", replace(_DRO, tuner=None), tolerance_mhz=25),
        Scenario("rod", "A dielectric rod, which tunes down", _ROD, travel_mm=2.7),
        Scenario(
            "pair", "A second resonator, for a wide range", _PAIR, 9.4, band_ghz=(8.5, 11), travel_mm=4.6
        ),
        Scenario("transmission", "A transmission fixture", _DRO, transmission=True),
        Scenario("short", "A puck that is already too short", _SHORT),
        Scenario(
            "line", "A trimmed microstrip line", Strip(15.6, 1.1, 0.508, 3.55), 5.95, 15, (5, 6.6), None
        ),
        Scenario(
            "low-band", "2.45 GHz DRO for a pocket analyser", _LOW_BAND, 2.45, 0.25, (2.15, 2.75), 2000, 1, 10
        ),
        Scenario("production", "A production lot of 10.25 GHz DROs", _DRO),
        Scenario("lock", "A lock nut that shifts the frequency", _DRO, finishing=("[lock]",)),
        Scenario("coupling", "Slide the puck for a loaded Q", _DRO, finishing=(_WINDOW,)),
        Scenario("band", "A band that the screw must cover", _DRO, finishing=(_BAND,)),
        Scenario("varactor", "A varactor and its range", _DRO, finishing=(*_VARACTOR, _CHECK_RANGE)),
        Scenario(
            "pll",
            "A phase-locked DRO: centre the loop's voltage",
            _DRO,
            min_unloaded_q=None,
            finishing=(*_VARACTOR, _PHASE_LOCKED),
            family="counter",
        ),
        Scenario("temperature", "In tolerance from -40 to 85 °C", _DRO, finishing=(_TEMPERATURES,)),
        Scenario(
            "finished",
            "Coupling, band, varactor, temperature and lock",
            _DRO,
            finishing=(_WINDOW, _BAND, _TEMPERATURES, *_VARACTOR, _CHECK_RANGE, "[lock]"),
        ),
    )
}

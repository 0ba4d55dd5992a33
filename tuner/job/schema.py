"""The tables and keys of a job file. Attributes carry their unit; the file's keys do not."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationError, model_validator

from tuner import units
from tuner.errors import InputError
from tuner.job.quantities import (
    Drift,
    Frequency,
    Length,
    Loss,
    LossTangent,
    Number,
    Offset,
    Permittivity,
    Positive,
    Sensitivity,
    Share,
    Shift,
    Size,
    Span,
    Table,
    Temperature,
    Voltage,
    with_plain_words,
)
from tuner.physics.materials import find_material


class Target(Table):
    frequency_hz: Frequency
    tolerance_hz: Frequency  # either side
    min_unloaded_q: Positive | None = None
    offset_hz: Shift = 0.0  # the finished unit's frequency minus the analyser's reading
    reference_temperature_c: Temperature | None = None
    min_mode_spacing_hz: Frequency | None = None  # from the tuned mode to any other
    intermediate_hz: Frequency | None = None  # a mixer's output; with `reference`, in place of `frequency`
    reference_hz: Frequency | None = None  # the signal that goes into that mixer
    side: Literal["low", "high"] = "low"  # of the reference, on which the oscillator is
    band_hz: Span[Frequency] | None = None  # the screw must reach both ends
    loaded_q: Span[Positive] | None = None  # this and the next two are three ways to give the coupling
    coupling: Span[Positive] | None = None  # β
    insertion_loss_db: Span[Loss] | None = Field(None, alias="insertion_loss")  # at resonance
    temperatures_c: Span[Temperature] | None = None  # over which the tolerance must hold
    soak: Literal["sample", "all"] = "sample"  # which of a lot's units are read at those temperatures

    def intermediate_of(self, oscillator_hz: float) -> float | None:
        return None if self.reference_hz is None else abs(self.reference_hz - oscillator_hz)

    def oscillator_of(self, read_hz: float) -> float:
        """A reading nearer to the intermediate frequency than to the oscillator's is one of the former."""
        if not (self.reference_hz and self.intermediate_hz):
            return read_hz
        if abs(read_hz - self.intermediate_hz) >= abs(read_hz - self.frequency_hz):
            return read_hz
        return self.reference_hz + (read_hz if self.side == "high" else -read_hz)

    @model_validator(mode="before")
    @classmethod
    def _in_hertz(cls, keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        keys = _with_oscillator_frequency(with_plain_words(keys))
        for key in ("tolerance", "min_mode_spacing"):
            if str(keys.get(key)).lower().rstrip().endswith(("ppm", "%")):
                share = units.parse_quantity(keys[key], units.FRACTION)
                if "frequency" in keys:
                    keys = keys | {key: f"{share * units.parse_frequency_hz(str(keys['frequency']))} Hz"}
        return keys


def _with_oscillator_frequency(keys: dict[str, Any]) -> dict[str, Any]:
    mixer = keys.keys() & {"intermediate", "reference", "side"}
    if not mixer:
        return keys
    if "frequency" in keys or not mixer >= {"intermediate", "reference"}:
        raise ValueError("give either `frequency`, or both `intermediate` and `reference`")
    intermediate_hz, reference_hz = (
        units.parse_frequency_hz(str(keys[key])) for key in ("intermediate", "reference")
    )
    oscillator_hz = reference_hz + (intermediate_hz if keys.get("side") == "high" else -intermediate_hz)
    if oscillator_hz <= 0:
        raise ValueError("`intermediate` must be below `reference`, the signal that goes into the mixer")
    return keys | {"frequency": f"{oscillator_hz} Hz"}


class Substrate(Table):
    thickness_mm: Size
    permittivity: Permittivity
    loss_tangent: LossTangent | None = None


class Support(Table):
    diameter_mm: Size
    height_mm: Size
    permittivity: Permittivity
    loss_tangent: LossTangent | None = None
    bore_mm: Length = 0.0  # a tube


class Post(Table):
    """Stands on the ground plane, and goes up through the puck's bore."""

    diameter_mm: Size
    height_mm: Size | None = None  # None: to the top of the puck as delivered
    permittivity: Permittivity | None = None  # None: metal


class Place(Table):
    """From a corner of the floor, with x along the width."""

    x_mm: Size
    y_mm: Size


class Line(Table):
    """A microstrip along x, on the puck's low-y side."""

    width_mm: Size
    gap_mm: Offset  # from the puck's edge to the line's; below zero, the puck overlaps it


class Puck(Table):
    kind: Literal["puck"] = "puck"
    material: str | None = None
    permittivity: Annotated[Permittivity, Field(gt=1)]
    diameter_mm: Size
    length_mm: Size  # as delivered
    bore_mm: Length = 0.0
    qf_hz: Frequency | None = None  # Q·f of the ceramic
    tau_f_ppm_per_k: Drift | None = None

    @model_validator(mode="before")
    @classmethod
    def _fill_from_material(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or not isinstance(keys.get("material"), str):
            return keys
        material = find_material(keys["material"])
        typical = {"permittivity": material.permittivity.middle, "qf": f"{material.qf_ghz} GHz"}
        if (tau_f := material.known_tau_f_ppm_per_k) is not None:
            typical["tau_f"] = f"{tau_f} ppm/K"
        return typical | keys


class Unsized(Table):
    """A puck that is fixed in place, and of which nothing is known. Only the screw tunes it."""

    kind: Literal["unknown"]
    tau_f_ppm_per_k: Drift | None = None

    @property
    def length_mm(self) -> float:
        return 0.0


class Printed(Table):
    """A microstrip resonator. `length_mm` is the dimension that tunes it."""

    kind: Literal["line", "rectangle", "disk", "ring"]
    substrate: Substrate
    strip_length_mm: Size | None = Field(None, alias="length")  # line, rectangle
    radius_mm: Size | None = None  # disk; a ring's mean radius
    width_mm: Size | None = None  # line, rectangle, ring
    wave: Literal["half", "quarter"] = "half"  # a line: open at both ends, or at one
    metal_thickness_mm: Length = 0.017
    tau_f_ppm_per_k: Drift | None = None

    @property
    def length_mm(self) -> float:
        return self.strip_length_mm or self.radius_mm or 0.0

    @property
    def dimension(self) -> Literal["length", "radius"]:
        return "length" if self.kind in ("line", "rectangle") else "radius"

    @model_validator(mode="after")
    def _has_its_dimensions(self) -> Self:
        given = {"length": self.strip_length_mm, "radius": self.radius_mm, "width": self.width_mm}
        needed = {self.dimension} if self.kind == "disk" else {self.dimension, "width"}
        for key, value in given.items():
            if (value is None) == (key in needed):
                raise ValueError(f"a {self.kind} {'needs' if value is None else 'has no'} `{key}`")
        return self


class Housing(Table):
    round_diameter_mm: Size | None = Field(None, alias="diameter")
    width_mm: Size | None = None
    depth_mm: Size | None = None
    height_mm: Size  # ground plane to lid
    substrate: Substrate | None = None
    support: Support | None = None
    post: Post | None = None
    puck_at: Place | None = None  # None: the centre
    line: Line | None = None
    conductivity: Annotated[Number, Field(ge=1e4)] | None = None  # of the walls, S/m

    @property
    def diameter_mm(self) -> float:
        """For a rectangular housing, the round one of equal floor area."""
        if self.width_mm and self.depth_mm:
            return 2 * math.sqrt(self.width_mm * self.depth_mm / math.pi)
        return self.round_diameter_mm or 0.0

    @property
    def narrowest_mm(self) -> float:
        return min(side for side in (self.round_diameter_mm, self.width_mm, self.depth_mm) if side)

    @property
    def seat_height_mm(self) -> float:
        """From the ground plane to the underside of the puck."""
        substrate_mm = self.substrate.thickness_mm if self.substrate else 0.0
        return substrate_mm + (self.support.height_mm if self.support else 0.0)

    @model_validator(mode="after")
    def _has_one_floor(self) -> Self:
        given = tuple(side is not None for side in (self.round_diameter_mm, self.width_mm, self.depth_mm))
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("give either `diameter`, or both `width` and `depth`")
        return self


class Screw(Table):
    kind: Literal["metal", "dielectric", "resonator"]
    diameter_mm: Size = 0.0  # only a housing needs it
    pitch_mm: Size
    travel_mm: Size
    permittivity: Permittivity | None = None  # a second resonator: the puck's unless given
    length_mm: Size | None = None  # of a second resonator: the puck's as delivered unless given
    backlash_mm: Length = 0.02
    stem_diameter_mm: Size | None = None  # a disc on a thinner stem of the same stuff
    thickness_mm: Size | None = None  # of that disc
    start: Literal["flush", "unknown"] = "flush"  # where it is when a unit arrives
    usable: Annotated[Share, Field(gt=0, le=0.5)] | None = None  # the most shift; None: as usual for its kind
    accuracy_mm: Size | None = None  # σ of a setting by a micrometer head or a motor; None: a hand turns it

    @model_validator(mode="before")
    @classmethod
    def _accuracy_as_length(cls, keys: Any) -> Any:
        if not (isinstance(keys, dict) and "pitch" in keys):
            return keys
        if not (accuracy := str(keys.get("accuracy")).lower().rstrip()).endswith(("deg", "°")):
            return keys
        try:
            turns = units.parse_quantity(accuracy, units.ANGLE_TURNS)
        except InputError as error:
            raise ValueError(
                '`accuracy` must be a length, or an angle within a turn such as "2 deg"'
            ) from error
        return keys | {"accuracy": f"{turns * units.parse_length_mm(str(keys['pitch']))} mm"}

    @model_validator(mode="after")
    def _suits_its_kind(self) -> Self:
        if self.kind == "dielectric" and self.permittivity == 1:
            raise ValueError("a dielectric screw needs a `permittivity` above 1")
        if self.kind == "metal" and self.permittivity is not None:
            raise ValueError('a metal screw has no `permittivity`; is `kind` meant to be "dielectric"?')
        if (self.stem_diameter_mm is None) != (self.thickness_mm is None):
            raise ValueError("a disc on a stem needs both `stem_diameter` and `thickness`")
        if self.stem_diameter_mm and self.kind == "resonator":
            raise ValueError("a second resonator hangs free; it has a `length`, and no `stem_diameter`")
        if self.stem_diameter_mm and self.stem_diameter_mm >= self.diameter_mm:
            raise ValueError("`stem_diameter` must be less than the disc's `diameter`")
        if self.kind != "resonator" and self.length_mm is not None:
            raise ValueError("only a second resonator has a `length`; a screw has a `travel`")
        return self


class Grinding(Table):
    accuracy_mm: Length = 0.005  # one standard deviation of the length reached
    seating: Annotated[Share, Field(ge=0, le=0.02)] | None = None  # σ of the change when a puck is put back
    allowed: Annotated[bool, Field(strict=True)] = True


class Glue(Table):
    thickness_mm: Annotated[Size, Field(le=0.5)] = 0.03
    permittivity: Permittivity = 3.0
    shift: Annotated[Share, Field(ge=-0.05, le=0.05)] | None = None  # once cured; None: solved for


class Shims(Table):
    thicknesses_mm: Annotated[tuple[Size, ...], Field(min_length=1, max_length=50)]
    permittivity: Permittivity = 3.0


class Lock(Table):
    """A nut or paint that fixes the screw."""

    shift: Annotated[Share, Field(ge=-0.01, le=0.01)] | None = None  # on locking; None: learnt


class Varactor(Table):
    range_v: Span[Voltage]
    voltage_v: Voltage  # to aim at
    tolerance_v: Annotated[Voltage, Field(gt=0)]  # either side
    sensitivity_hz_per_v: Sensitivity | None = None  # signed; None: learnt
    phase_locked: Annotated[bool, Field(strict=True)] = False
    check_range: Annotated[bool, Field(strict=True)] = False  # ask for a reading at each end

    @model_validator(mode="before")
    @classmethod
    def _from_its_range(cls, keys: Any) -> Any:
        """By default it aims at the middle, within a tenth of the range."""
        if not isinstance(keys, dict):
            return keys
        try:
            low_v, high_v = TypeAdapter(Span[Voltage]).validate_python(keys.get("range"))
        except ValueError:
            low_v, high_v = 0.0, 1.0  # the range's own check names the fault, and nothing else is blamed
        return {"voltage": f"{(low_v + high_v) / 2} V", "tolerance": f"{(high_v - low_v) / 10} V"} | keys


class Instrument(Table):
    resource: str | None = None
    voltmeter: str | None = None  # the resource of a multimeter on the varactor's line
    family: str | None = None
    start_hz: Frequency | None = None
    stop_hz: Frequency | None = None
    if_bandwidth_hz: Frequency | None = None
    power_dbm: Number | None = None
    thru_db: Number | None = None  # |S21| of a thru, for the Q0 of a transmission fixture
    prescaler: Annotated[Number, Field(ge=1, le=1e6)] = 1.0  # the divider in front of a frequency counter


class Job(Table):
    name: str = "Unnamed job"
    serial_pattern: str | None = None  # a whole serial number must match it
    target: Target
    resonator: Annotated[Puck | Printed | Unsized, Field(discriminator="kind")]
    housing: Housing | None = None
    screw: Screw | None = None
    grinding: Grinding = Grinding()
    glue: Glue | None = None
    shims: Shims | None = None
    lock: Lock | None = None
    varactor: Varactor | None = None
    instrument: Instrument = Instrument()

    @property
    def may_grind(self) -> bool:
        return self.grinding.allowed and not isinstance(self.resonator, Unsized)

    @model_validator(mode="before")
    @classmethod
    def _puck_unless_stated(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and isinstance(keys.get("resonator"), dict):
            return {**keys, "resonator": {"kind": "puck", **with_plain_words(keys["resonator"])}}
        if isinstance(keys, dict) and "screw" in keys and not keys.keys() & {"resonator", "housing"}:
            return {**keys, "resonator": {"kind": "unknown"}}
        return keys

    @model_validator(mode="before")
    @classmethod
    def _shifts_as_shares(cls, keys: Any) -> Any:
        """`lock.shift` and `screw.usable` may be given in hertz."""
        for name, key in (("lock", "shift"), ("screw", "usable")):
            table = keys.get(name) if isinstance(keys, dict) else None
            if isinstance(table, dict) and str(table.get(key)).lower().rstrip().endswith("hz"):
                try:
                    target_hz = Target.model_validate(keys.get("target")).frequency_hz
                    share = units.parse_frequency_hz(table[key]) / target_hz
                    keys = keys | {name: table | {key: f"{100 * share} %"}}
                except ValidationError:  # the fault is the target's, and only it is named
                    keys = keys | {name: table | {key: None}}
                except InputError:
                    continue  # the key's own check names it
        return keys

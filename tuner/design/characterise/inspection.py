"""From measurements to the result: tell the mode, then work out what the data allows."""

import math
from collections.abc import Sequence
from dataclasses import replace

from tuner.data import SeenMode
from tuner.design.characterise import estimates, identify
from tuner.design.characterise.fixture import SEARCHED_PERMITTIVITIES, Fixture
from tuner.design.characterise.measurement import Measurement
from tuner.design.characterise.result import Characterisation
from tuner.design.characterise.screw_test import proving_depth_mm
from tuner.errors import InputError
from tuner.units import format_frequency

SEARCHED = "an εr of {} to {}".format(*SEARCHED_PERMITTIVITIES)

_ROOM_C = 25.0
_LEAST_SPAN_K = 5.0
_FAR_SIGMAS = 1.8
_MIXED = 0.15
_LOOSE_SHARE = 0.3
_MOST_LIKELY_DRIFT_PPM_PER_K = 100.0


def check_temperatures(temperatures_c: Sequence[float]) -> None:
    if len(temperatures_c) > 1 and max(temperatures_c) - min(temperatures_c) < _LEAST_SPAN_K:
        raise InputError(
            f"--temperature: τf needs readings at least {_LEAST_SPAN_K:g} K apart; 40 K is better"
        )


def characterise(
    fixture: Fixture,
    measurements: Sequence[Measurement],
    mode_hz: float | None = None,
    turned: Measurement | None = None,
) -> Characterisation:
    """Of several measurements, each has its temperature, and the one nearest 25 °C gives εr and the loss.

    `turned` is a further reading with the screw at another depth, which tells the mode.
    """
    main = min(measurements, key=lambda each: abs((each.temperature_c or 0) - _ROOM_C))
    candidates, cavity = identify.candidates(fixture, main.modes, turned), fixture.cavity
    result = Characterisation(
        mode=fixture.mode_name,
        fixture="plates" if fixture.plates else "housing",
        diameter_mm=cavity.puck.diameter_mm,
        length_mm=cavity.puck.length_mm,
        screw_mm=cavity.tuner.depth_mm if cavity.tuner else None,
        temperature_c=main.temperature_c,
        job_permittivity=fixture.job_permittivity,
        modes=tuple(candidates),
        warnings=_band_warnings(fixture, main.band_hz),
    )
    if mode_hz is None and not identify.is_sure(fixture, candidates, turned):
        return replace(result, how_to_tell=_how_to_tell(fixture, turned))
    if mode_hz is None:
        seen = next(mode for mode in main.modes if mode.f0_hz == candidates[0].f0_hz)
    else:
        seen = identify.named(main.modes, mode_hz)
    result = replace(result, f0_hz=seen.f0_hz, q_unloaded=seen.q_unloaded)
    result = result.warning(*main.warnings.get(seen.f0_hz, ()))
    if (mixed := estimates.mixing(seen, main.modes)) > _MIXED:
        result = result.warning("Another mode is so near that the two may mix; a screw or lid can part them.")
    result, found = _with_permittivity(result, fixture, seen, mixed)
    result = result.warning(*_mode_warnings(result, fixture, seen, turned))
    result = _with_loss(result, found, seen, mixed)
    return _with_drift(result, found, seen, measurements) if len(measurements) > 1 else result


def _with_permittivity(
    result: Characterisation, nominal: Fixture, seen: SeenMode, mixed: float
) -> tuple[Characterisation, Fixture]:
    if (value := nominal.permittivity_for(seen.f0_hz)) is None:
        expected = f"the job's would be at {format_frequency(nominal.mode.f0_hz, 4)}"
        if nominal.searching:
            expected = f"{SEARCHED} would put it {_between(nominal.search_band_hz)}"
        raise InputError(
            f"no puck of this size has {result.mode} at {format_frequency(seen.f0_hz, 4)} in this fixture; "
            f"{expected}. Check the frequency's unit, the sizes and the mode"
        )
    found = nominal.holding(value)
    estimate = estimates.permittivity(found, seen, mixed)
    result = replace(result, permittivity=value, permittivity_sigma=estimate.sigma)
    return result.noting("permittivity", estimate.budget, *found.mode.warnings), found


def _mode_warnings(
    result: Characterisation, nominal: Fixture, seen: SeenMode, turned: Measurement | None
) -> list[str]:
    """Why the mode that was taken may be another."""
    odds = sum(mode.probability for mode in result.modes if mode.f0_hz == seen.f0_hz)
    proven, warnings = bool(turned) and odds >= identify.SURE, []
    far = abs(math.log(seen.f0_hz / nominal.mode.f0_hz)) > _FAR_SIGMAS * identify.expected_sigma(nominal)
    if far and result.permittivity and result.job_permittivity:
        cause = (
            "The job's εr or a size is wrong."
            if proven
            else "The reading may be of another mode, or a size wrong."
        )
        warnings.append(
            f"This εr is {result.permittivity / result.job_permittivity - 1:+.1%} from the job's, which puts "
            f"{result.mode} at {format_frequency(nominal.mode.f0_hz, 4)}. {cause}"
        )
    elif not proven and (turned or nominal.searching):
        warnings.append(f"This εr holds only if the mode is {result.mode}, which is not proven.")
    return [f"{each} {_how_to_tell(nominal, turned)}" for each in warnings] if not proven else warnings


def _band_warnings(fixture: Fixture, band_hz: tuple[float, ...]) -> tuple[str, ...]:
    """Above the mode, a short sweep hides nothing that matters; below, it may hide the mode itself."""
    if not (fixture.searching and band_hz):
        return ()
    if band_hz[0] <= fixture.holding(SEARCHED_PERMITTIVITIES[1]).mode.f0_hz:
        return ()
    return (
        f"The sweep begins at {format_frequency(band_hz[0], 4)}, and {fixture.mode_name} may lie below it: "
        f"{SEARCHED} puts it {_between(fixture.search_band_hz)}.",
    )


def _between(band_hz: tuple[float, float]) -> str:
    return "between {} and {}".format(*(format_frequency(each, 3) for each in band_hz))


def _with_loss(result: Characterisation, fixture: Fixture, seen: SeenMode, mixed: float) -> Characterisation:
    q_unloaded = seen.q_unloaded
    if q_unloaded is None and seen.q_loaded is None:
        return result
    if q_unloaded is None or seen.q_doubtful:
        return result.warning("No loss tangent: this reading gives no unloaded Q that can be trusted.")
    tangent = estimates.loss_tangent(fixture, seen, q_unloaded, mixed)
    others = estimates.other_losses(fixture)
    q_fixture = 1 / sum(others.values())
    if tangent.value < -2 * tangent.sigma:
        return result.warning(
            f"No loss tangent: Q0 is {q_unloaded:.0f}, and the fixture alone should allow no more than "
            f"{q_fixture:.0f}. Check the Q, the conductivity and the loss tangents."
        )
    if tangent.value < tangent.sigma:
        most = max(tangent.value, 0) + 2 * tangent.sigma
        return result.warning(
            f"No loss tangent: the fixture alone (Q about {q_fixture:.0f}) may account for all of the loss. "
            f"tan δ is below {most:.1e}, and Q·f above {seen.f0_hz / most / 1e9:.0f} GHz. "
            + _less_fixture_loss(fixture)
        )
    share, qf_hz = tangent.sigma / tangent.value, seen.f0_hz / tangent.value
    shares = {name: loss * q_unloaded for name, loss in others.items() if loss}
    result = replace(
        result,
        loss_tangent=tangent.value,
        loss_tangent_sigma=tangent.sigma,
        qf_hz=qf_hz,
        qf_sigma_hz=share * qf_hz,
        loss_shares={"puck": 1 - sum(shares.values()), **shares},
    ).noting("loss_tangent", tangent.budget)
    if share > _LOOSE_SHARE:
        return result.warning(
            f"The loss tangent and Q·f are rough: ± {share:.0%}. {_less_fixture_loss(fixture)}"
        )
    return result


def _with_drift(
    result: Characterisation, fixture: Fixture, seen: SeenMode, measurements: Sequence[Measurement]
) -> Characterisation:
    """The mode is followed from each temperature to the nearest that is still to do."""
    path = [(result.temperature_c or 0.0, seen)]
    others = [each for each in measurements if not any(mode is seen for mode in each.modes)]
    for each in sorted(others, key=lambda each: abs((each.temperature_c or 0) - path[0][0])):
        temperature_c = each.temperature_c or 0.0
        _, last = min(path, key=lambda point: abs(point[0] - temperature_c))
        mode = identify.followed(each.modes, last.f0_hz, temperature_c)
        path.append((temperature_c, mode))
        result = result.warning(
            *(f"At {temperature_c:g} °C: {text}" for text in each.warnings.get(mode.f0_hz, ()))
        )
    path.sort(key=lambda point: point[0])
    measured = estimates.drift(*zip(*path, strict=True))
    ceramic = estimates.ceramic_drift(fixture, measured)
    if abs(ceramic.value) > _MOST_LIKELY_DRIFT_PPM_PER_K:
        result = result.warning(
            "Few resonator ceramics drift this much: has the puck moved, or is a reading of another mode?"
        )
    return replace(
        result,
        tau_f_ppm_per_k=ceramic.value,
        tau_f_sigma_ppm_per_k=ceramic.sigma,
        drift_ppm_per_k=measured.value,
        readings=tuple({"temperature_c": celsius, "f0_hz": mode.f0_hz} for celsius, mode in path),
    ).noting("tau_f_ppm_per_k", ceramic.budget)


def _how_to_tell(fixture: Fixture, turned: Measurement | None) -> str:
    if fixture.plates:
        return "To tell, lift the top plate a little: TE011 falls slightly, and the other modes rise fast."
    if turned and fixture.job_permittivity and not fixture.searching:
        return "Try another depth of the screw; or take `permittivity` out of the job, to search more widely."
    if turned:
        return "Check the screw's depths and the puck's size, and try another depth, or a wider sweep."
    by_hand = "TE01δ rises, and the other modes fall or hardly move."
    if (depth_mm := proving_depth_mm(fixture)) is None or not (tuner := fixture.cavity.tuner):
        return f"To tell, bring flat metal near the puck from above: {by_hand}"
    flags = f"--screw {tuner.depth_mm:g}mm --screw {depth_mm:g}mm"
    move = f"turn the screw {'in' if depth_mm else 'out'} to {depth_mm:g} mm"
    advice = f"To tell, {move}, read it again, and give both readings with {flags}."
    return f"{advice} As the screw goes in, {by_hand}" if tuner.kind == "metal" else advice


def _less_fixture_loss(fixture: Fixture) -> str:
    better = "on a low-loss support in a can about three times the puck's size."
    return f"Measure {better}" if fixture.conductivity_known else f"Give --conductivity, or measure {better}"

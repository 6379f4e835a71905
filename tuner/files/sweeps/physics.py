"""What physics says of a header: it settles what is left open, and checks what is stated."""

import numpy as np

from tuner.files.sweeps.recording import Reading
from tuner.files.sweeps.values import DATA_FORMATS, to_complex
from tuner.model.arrays import RealArray
from tuner.units import FREQUENCY_UNITS, format_frequency

# Without a profile, a sweep may end anywhere from an audio filter's band to the D band's.
_HIGHEST_FREQUENCY_HZ = (1e3, 3e11)
# A stated unit that ends the sweep outside the first range is in doubt, and outside the second
# it is wrong.
_USUAL_HZ = (1e5, 3e11)
_POSSIBLE_HZ = (1e2, 1e13)
# The most power that a passive filter seems to return, with a poor calibration.
_MOST_POWER = 1.3
# No filter and no cable in front of it takes 99 % of the power at every frequency.
_LEAST_POWER = 0.01
# Raw data may be above 1, but only an angle makes a real or an imaginary part this large.
_LARGEST_PART = 10.0
# A filter's phase turns by about a radian or more for each neper that its level changes.
_LEAST_RADIANS_PER_NEPER = 0.1
_FULL_TURN = 2 * np.pi + 1e-3


def only_unit(frequency: RealArray, reading: Reading, lack: str) -> str:
    """The unit that puts the profile's band into the sweep. `lack` says why it is needed."""
    (low, high), band = _ends(frequency, reading), reading.band
    if len(units := _fitting_units(low, high, reading)) == 1:
        return units[0]
    if units or band is None:
        doubt = f"may be in {' or '.join(units) or 'any unit'}"
    else:
        doubt = f"reach the profile's band near {format_frequency(band.edges_hz[1])} in no unit"
    raise reading.fault(
        f"{lack}, and the frequencies {low:g} to {high:g} {doubt}. "
        "Add --frequency-unit with Hz, kHz, MHz or GHz."
        + " In Python, give read_sweep the profile or frequency_unit."
        * (band is None)
    )


def checked_unit(stated: str, frequency: RealArray, reading: Reading) -> str:
    """The header's unit, unless it cannot be right. Then the user's overrides it."""
    low, high = _ends(frequency, reading)
    fitting, given = _fitting_units(low, high, reading), reading.frequency_unit
    top_hz = float(np.median(frequency[np.isfinite(frequency)][-3:])) * FREQUENCY_UNITS[stated]
    is_usual = _USUAL_HZ[0] <= top_hz <= _USUAL_HZ[1]
    if given == stated or (stated in fitting and (reading.band or is_usual)):
        return stated
    is_impossible = top_hz > 0 and not _POSSIBLE_HZ[0] <= top_hz <= _POSSIBLE_HZ[1]
    if given and (given in fitting or is_impossible):
        reading.warn(f"the header says {stated}, but the frequencies were read in {given}.")
        return given
    if is_impossible or (reading.band and fitting and not is_usual):
        raise reading.fault(
            f"the header's frequency unit, {stated}, seems wrong: it ends the sweep at "
            f"{format_frequency(top_hz)}. Correct it, or add --frequency-unit "
            f"{' or '.join(fitting) or 'with the right one'}."
        )
    return stated


def only_format(pairs: RealArray, reading: Reading, lack: str) -> str:
    """The format in which `pairs` (K, traces, 2), all driven from one port, are passive."""
    if not pairs[..., 1].any():
        raise reading.no_phase()
    formats = [name for name in DATA_FORMATS if _is_passive(pairs, name)]
    if len(formats) == 1:
        return formats[0]
    doubt = f"may be {' or '.join(formats)}" if formats else "are passive in no format"
    raise reading.fault(f"{lack}, and the values {doubt}. Add --data-format with RI, MA or DB.")


def checked_format(stated: str, pairs: RealArray, reading: Reading) -> str:
    """The header's format, unless `pairs`, as above, are passive only in another."""
    if stated == "RI":
        is_wrong = np.median(np.abs(pairs[..., 1])) > _LARGEST_PART
    elif stated == "MA":
        is_wrong = np.mean(pairs[..., 0] < 0) > 0.1
    else:
        is_wrong = np.median(_power(pairs, stated)) > _MOST_POWER
    formats = [name for name in DATA_FORMATS if is_wrong and _is_passive(pairs, name)]
    if reading.data_format in formats:
        formats = [reading.data_format]
    if not formats or not pairs[..., 1].any():
        return stated
    lack = f"the header says {stated}, which these values cannot be"
    found = formats[0] if len(formats) == 1 else only_format(pairs, reading, lack)
    reading.warn(f"{lack}. They were read as {found}, in which they are passive.")
    return found


def in_degrees(
    angles: RealArray, magnitudes: RealArray, stated: str | None, reading: Reading
) -> RealArray:
    """The phases of some traces, shape (T, K), whose unit is `degrees`, `radians` or None."""
    whole = np.isfinite(angles + magnitudes).all(axis=0) & (magnitudes > 0).all(axis=0)
    found = _angle_unit(angles[:, whole], magnitudes[:, whole], stated) if whole.any() else stated
    if found and found != (stated or "degrees"):
        says = f"is said to be in {stated}" if stated else "has no unit"
        reading.warn(f"the phase {says}. Only {found} fit its values, so it was read in {found}.")
    return np.degrees(angles) if found == "radians" else angles


def _angle_unit(angles: RealArray, magnitudes: RealArray, stated: str | None) -> str | None:
    steps, turned = np.abs(np.diff(angles)), np.ptp(angles, axis=1)
    if stated == "radians":
        # No sweep that can be used turns by more than a cycle from point to point.
        return "degrees" if (steps > 2 * _FULL_TURN).any() and turned.max() > 90 else stated
    if not turned.any():
        return stated
    is_within_a_turn = np.abs(angles).max() <= _FULL_TURN
    if stated:
        wraps = (steps > 0.75 * _FULL_TURN).any() and turned.max() > 0.9 * _FULL_TURN
        return "radians" if is_within_a_turn and wraps else stated
    if is_within_a_turn:
        return "radians"
    nepers = np.ptp(np.quantile(np.log(magnitudes), [0.1, 1], axis=1), axis=0).max()
    is_too_still = np.radians(turned.max()) < _LEAST_RADIANS_PER_NEPER * nepers
    return "radians" if is_too_still and nepers > 1 and turned.max() > 1 else stated


def _ends(frequency: RealArray, reading: Reading) -> tuple[float, float]:
    finite = frequency[np.isfinite(frequency)]
    if not finite.size:
        raise reading.no_data()
    return finite.min(), finite.max()


def _fitting_units(low: float, high: float, reading: Reading) -> list[str]:
    if reading.band is None:
        least, most = _HIGHEST_FREQUENCY_HZ
        return [unit for unit, hz in FREQUENCY_UNITS.items() if least <= high * hz <= most]
    # A lowpass band reaches down to zero, which every unit would satisfy.
    first, last = reading.band.edges_hz
    first = first or last / 2
    return [unit for unit, hz in FREQUENCY_UNITS.items() if low * hz <= last and high * hz >= first]


def _power(pairs: RealArray, data_format: str) -> RealArray:
    waves = to_complex(pairs[..., 0], pairs[..., 1], data_format)
    return np.asarray((np.abs(waves) ** 2).sum(axis=1))


def _is_passive(pairs: RealArray, data_format: str) -> bool:
    if data_format == "MA" and (pairs[..., 0] < 0).any():
        return False
    power = _power(pairs, data_format)
    power = power[~np.isnan(power)]
    return bool(power.size and _LEAST_POWER <= power.max() <= _MOST_POWER)

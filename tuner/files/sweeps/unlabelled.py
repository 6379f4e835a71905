"""The unit and the format of a file that states neither, where only one of each is possible."""

import numpy as np

from tuner.files.sweeps.recording import Reading
from tuner.files.sweeps.values import DATA_FORMATS, to_complex
from tuner.model.arrays import RealArray
from tuner.units import FREQUENCY_UNITS, format_frequency

# Without a profile, a sweep may end anywhere from an audio filter's band to the D band's.
_HIGHEST_FREQUENCY_HZ = (1e3, 3e11)
# The most power that a passive filter seems to return, with a poor calibration.
_MOST_POWER = 1.3
# No filter and no cable in front of it takes 99 % of the power at every frequency.
_LEAST_POWER = 0.01


def only_unit(frequency: RealArray, reading: Reading, lack: str) -> str:
    """The unit that puts the profile's band into the sweep. `lack` says why it is needed."""
    finite = frequency[np.isfinite(frequency)]
    if not finite.size:
        raise reading.no_data()
    low, high, band = finite.min(), finite.max(), reading.band
    if band is None:
        least, most = _HIGHEST_FREQUENCY_HZ
        units = [unit for unit, hz in FREQUENCY_UNITS.items() if least <= high * hz <= most]
    else:
        # A lowpass band reaches down to zero, which every unit would satisfy.
        first, last = band.edges_hz[0] or band.edges_hz[1] / 2, band.edges_hz[1]
        units = [u for u, hz in FREQUENCY_UNITS.items() if low * hz <= last and high * hz >= first]
    if len(units) == 1:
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


def only_format(pairs: RealArray, reading: Reading, lack: str) -> str:
    """The format in which `pairs` (K, traces, 2), all driven from one port, are passive."""
    if not pairs[..., 1].any():
        raise reading.no_phase()
    formats = [name for name in DATA_FORMATS if _is_passive(pairs, name)]
    if len(formats) == 1:
        return formats[0]
    doubt = f"may be {' or '.join(formats)}" if formats else "are passive in no format"
    raise reading.fault(f"{lack}, and the values {doubt}. Add --data-format with RI, MA or DB.")


def _is_passive(pairs: RealArray, data_format: str) -> bool:
    first, second = pairs[..., 0], pairs[..., 1]
    if data_format == "MA" and (first < 0).any():
        return False
    power = (np.abs(to_complex(first, second, data_format)) ** 2).sum(axis=1)
    power = power[~np.isnan(power)]
    return bool(power.size and _LEAST_POWER <= power.max() <= _MOST_POWER)

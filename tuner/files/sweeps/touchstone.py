"""Reading Touchstone files, versions 1 and 2.

scikit-rf converts between parameters. The text is read here, because its reader names no line
in a fault and takes several common departures from the standard for other data.
"""

import math

import numpy as np

from tuner.files.sweeps.physics import (
    checked_format,
    checked_unit,
    in_degrees,
    only_format,
    only_unit,
)
from tuner.files.sweeps.recording import Reading, Recording
from tuner.files.sweeps.touchstone_header import Sections, split_sections
from tuner.files.sweeps.touchstone_points import Points, group_points, whole_number
from tuner.files.sweeps.values import to_complex, to_number, to_numbers
from tuner.model.arrays import ComplexArray, RealArray
from tuner.model.placeholders import Parameter
from tuner.units import FREQUENCY_UNITS

_NO_OPTIONS = "the option line is missing"
# A solver's port that is meant to have the reference impedance comes this near to it.
_SAME_IMPEDANCE = 0.005


def read_touchstone(lines: list[str], reading: Reading) -> Recording:
    sections = split_sections(lines, reading)
    points = group_points(sections, len(lines), reading)
    return interpret(sections, points, reading)[0]


def interpret(sections: Sections, points: Points, reading: Reading) -> tuple[Recording, str, str]:
    """The S-parameters, and the unit and the format in which the file holds them."""
    table = to_numbers(points.rows, reading).reshape(len(points.rows), -1)
    frequency, pairs = table[:, 0], table[:, 1:].reshape(len(table), -1, 2)
    unit, data_format = _unit_and_format(sections, points.parameters, frequency, pairs, reading)
    reference_ohm = _reference(sections, points.ports, reading)
    _check_keywords(sections, len(table), reading)
    first, second = pairs.T
    if data_format != "RI":
        magnitudes = np.abs(to_complex(first, 0 * first, data_format))
        second = in_degrees(second, magnitudes, "degrees", reading)
    values = to_complex(first, second, data_format)
    traces = dict(zip(points.parameters, values, strict=True))
    # A triangle stands for a reciprocal network.
    traces = {(j, i): trace for (i, j), trace in traces.items()} | traces
    if (parameter := sections.options.get("parameter", "S")) != "S":
        # Version 1 is normalised to its reference, and version 2 is in ohms and siemens.
        z0 = reference_ohm if sections.is_version_2 else (1.0,) * points.ports
        traces = _to_scattering(traces, parameter, z0, reading)
    point_lines = np.array([row.line for row in points.rows], dtype=float)
    recording = Recording(frequency * FREQUENCY_UNITS[unit], traces, point_lines, reference_ohm)
    return recording, unit, data_format


def _unit_and_format(
    sections: Sections,
    parameters: list[Parameter],
    frequency: RealArray,
    pairs: RealArray,
    reading: Reading,
) -> tuple[str, str]:
    unit = sections.options.get("unit", reading.frequency_unit)
    data_format = sections.options.get("format", reading.data_format)
    from_port_1 = [driven == 1 for _, driven in parameters]
    if sections.option_line is not None:
        data_format = data_format or "MA"
        if sections.options.get("parameter", "S") == "S":
            data_format = checked_format(data_format, pairs[:, from_port_1], reading)
        return checked_unit(unit or "GHz", frequency, reading), data_format
    if unit and data_format:
        return unit, data_format
    data_format = data_format or only_format(pairs[:, from_port_1], reading, _NO_OPTIONS)
    unit = unit or only_unit(frequency, reading, _NO_OPTIONS)
    reading.warn(f"{_NO_OPTIONS}. Only `# {unit} S {data_format}` fits, so that was used.")
    return unit, data_format


def _reference(sections: Sections, ports: int, reading: Reading) -> tuple[float, ...]:
    stated = sections.option_line, [sections.options.get("R", "50")] * ports
    line, cells = sections.keywords.get("reference", stated)
    if len(cells) != ports:
        raise reading.fault(f"[Reference] needs {ports} values, one for each port.", line)
    reference_ohm = tuple(to_number(cell) or 0.0 for cell in cells)
    if not all(0 < ohms < math.inf for ohms in reference_ohm):
        raise reading.fault("the reference impedance must be a number above zero.", line)
    if sections.port_impedance is None:
        return reference_ohm
    line, solved = sections.port_impedance
    ports_ohm = zip(solved, reference_ohm, strict=False)
    others = [a for a, b in ports_ohm if not math.isclose(a, b, rel_tol=_SAME_IMPEDANCE)]
    if not others:
        return reference_ohm
    reading.warn(
        f"the solver's Port Impedance rows ({others[0]:.4g} ohm here) are the reference. "
        "The S-parameters are used as they stand.",
        line,
    )
    # Those of a waveguide change with frequency, and no single value stands for them.
    return ()


def _check_keywords(sections: Sections, points: int, reading: Reading) -> None:
    if not sections.is_version_2:
        return
    if "number of frequencies" not in sections.keywords:
        reading.warn(f"[Number of Frequencies] is missing. All {points} points were read.")
    elif (stated := whole_number(sections, "number of frequencies", reading)) != points:
        reading.warn(
            f"[Number of Frequencies] says {stated}, but {points} points were read.",
            sections.keywords["number of frequencies"].line,
        )
    if "end" not in sections.keywords:
        reading.warn("[End] is missing. Was the file copied whole?")


def _to_scattering(
    traces: dict[Parameter, ComplexArray], parameter: str, z0: tuple[float, ...], reading: Reading
) -> dict[Parameter, ComplexArray]:
    from skrf import network

    ports = len(z0)
    if parameter in "HG" and ports != 2:
        raise reading.fault(f"{parameter}-parameters need two ports. Check the option line.")
    order = sorted(traces)
    matrices = np.array([traces[key] for key in order]).T.reshape(-1, ports, ports)
    finite = np.isfinite(matrices).all(axis=(1, 2))
    converted = np.full_like(matrices, np.nan)
    try:
        if finite.any():
            convert = getattr(network, f"{parameter.lower()}2s")
            converted[finite] = convert(matrices[finite], np.tile(z0, (finite.sum(), 1)))
    except np.linalg.LinAlgError:
        message = f"these {parameter}-parameters have no S-parameters. Check the option line."
        raise reading.fault(message) from None
    return dict(zip(order, converted.reshape(len(matrices), -1).T, strict=True))

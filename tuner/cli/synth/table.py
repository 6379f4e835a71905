"""What `tuner synth` prints for people."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rich.console import RenderableType
from rich.table import Table

from tuner.cli.output import cell, console, plain_table
from tuner.model.matrix import entries_of
from tuner.profile.limits import Verdict
from tuner.synthesis.polynomials import Polynomials
from tuner.synthesis.realise import CheckedCircuit
from tuner.synthesis.result import Synthesis
from tuner.synthesis.zeros import zero_name
from tuner.units import Scale, format_frequency, format_quantity

# As many as fit a terminal of 80 columns.
_SOLUTIONS_A_TABLE = 7
# At 20 dB of return loss, the directivity of a good calibration takes about this much.
_SCANT_MARGIN_DB = 0.5


def print_synthesis(synthesis: Synthesis, verdicts: Sequence[Verdict]) -> None:
    """`verdicts` are the prototype's own, on the limits that were saved."""
    screen = console()
    for block in (*_blocks(synthesis), *_limit_blocks(verdicts)):
        screen.print(block, soft_wrap=isinstance(block, str))
        screen.print()


def _limit_blocks(verdicts: Sequence[Verdict]) -> Iterator[RenderableType]:
    if not verdicts:
        return
    rows = [(v.label, v.margin_text.replace("-0.00", "+0.00")) for v in verdicts]
    yield plain_table(("Limit in the profile", "Prototype's margin"), rows)
    margins = [v.margin for v in verdicts if v.limit.trace == "s11" and v.margin is not None]
    if margins and min(margins) < _SCANT_MARGIN_DB:
        yield "Hardly a unit will reach this return loss. --margin 3dB designs for more."


def _blocks(synthesis: Synthesis) -> Iterator[RenderableType]:
    yield "\n".join(_summary(synthesis))
    yield _matrix_table(synthesis)
    if (count := len(synthesis.solutions)) > 1:
        yield (
            f"{count} matrices were found that give this response with these couplings.\n"
            f"The one above is number {synthesis.request.solution}. Choose with --solution."
        )
        yield from _solution_tables(synthesis)
    yield from _polynomial_blocks(synthesis.polynomials)
    if synthesis.g is not None:
        yield plain_table(
            ("g", "Value"), [(f"g{k}", f"{g:.4f}") for k, g in enumerate(synthesis.g)]
        )
    if synthesis.checked is not None:
        yield from _circuit_blocks(synthesis.checked)


def _summary(synthesis: Synthesis) -> Iterator[str]:
    request = synthesis.request
    yield synthesis.title
    yield f"Return loss: {synthesis.return_loss_db:.2f} dB or more in the band"
    zeros = synthesis.polynomials.transmission_zeros
    places = [format_frequency(hertz) for hertz in synthesis.zeros_hz]
    places += [f"Ω = {zero_name(zero)}" for zero in zeros if zero.imag]
    if places:
        yield f"Transmission zeros: {', '.join(places)}"
    for rejection, reached_db in zip(request.rejections, synthesis.rejections_db, strict=True):
        yield (
            f"Rejection from {format_frequency(rejection.frequency_hz)} outward: "
            f"{reached_db:.1f} dB, with {rejection.level_db:g} dB asked for"
        )
    if loss_db := synthesis.loss_db:
        least, most = min(request.unloaded_q), max(request.unloaded_q)
        yield (
            f"Loss at Qu {least:g}{f' to {most:g}' * (most > least)}: {loss_db['center']:.2f} dB "
            f"{'at 0 Hz' if synthesis.is_lowpass else 'at the centre'}, "
            f"{loss_db['worst']:.2f} dB at worst in the band"
        )


def _matrix_table(synthesis: Synthesis) -> Table:
    # A digit more than an error gets, as the layout is drawn from these.
    scale = Scale.for_offsets(synthesis.band.bandwidth_hz)
    scale = replace(scale, decimals=scale.decimals + 1)
    centre = scale.reaching(synthesis.band.edges_hz[1])
    rows = []
    for row in synthesis.couplings:
        is_resonator = len(set(row.name.split("-"))) == 1
        if is_resonator and synthesis.is_lowpass:
            continue
        hertz = "" if row.hertz is None else (centre if is_resonator else scale).text(row.hertz)
        resonance, bandwidth = (hertz, "") if is_resonator else ("", hertz)
        figures = cell(row.k, "#.4g"), cell(row.loaded_q, "#.5g").rstrip(".")
        rows.append((row.name, f"{row.value:.4f}", resonance, bandwidth, *figures))
    return plain_table(("Entry", "M", "Resonance", "Bandwidth", "k", "Q_l"), rows)


def _solution_tables(synthesis: Synthesis) -> Iterator[Table]:
    entries = sorted({entry for matrix in synthesis.solutions for entry in entries_of(matrix)})
    for first in range(0, len(synthesis.solutions), _SOLUTIONS_A_TABLE):
        matrices = synthesis.solutions[first : first + _SOLUTIONS_A_TABLE]
        numbers = (str(first + k + 1) for k in range(len(matrices)))
        rows = [(e.name(synthesis.order), *(f"{m[e]:.4f}" for m in matrices)) for e in entries]
        yield plain_table(("Solution", *numbers), rows)


def _polynomial_blocks(polynomials: Polynomials) -> Iterator[RenderableType]:
    yield (
        "Polynomials in s = jΩ: |S11| = |F/E|/ε_R and |S21| = |P/E|/ε, "
        f"ε = {abs(polynomials.epsilon):.6g}, ε_R = {polynomials.epsilon_r:.6g}"
    )
    columns = [coefficients[::-1] for coefficients, _ in polynomials.in_s().values()]
    rows = [
        (f"s^{power}", *(_complex(c[power]) if power < len(c) else "" for c in columns))
        for power in range(polynomials.order, -1, -1)
    ]
    yield plain_table(("Term", "E", "F", "P"), rows)


def _circuit_blocks(checked: CheckedCircuit) -> Iterator[RenderableType]:
    circuit = checked.circuit
    yield (
        f"Circuit: {circuit.kind}, from {circuit.source_ohm:.5g} Ω to {circuit.load_ohm:.5g} Ω. "
        f"Simulated return loss: {checked.return_loss_db:.2f} dB"
    )
    rows = [
        (
            part.name,
            "shunt" if part.is_shunt else "series",
            format_quantity(part.value, part.unit, 6),
        )
        for part in circuit.parts
    ]
    yield plain_table(("Part", "Place", "Value"), rows, left=2)


def _complex(value: complex) -> str:
    real, imaginary = (
        x if abs(x) > 1e-9 * max(1, abs(value)) else 0 for x in (value.real, value.imag)
    )
    if not imaginary:
        return f"{real:.5g}"
    return f"{real:.5g}{imaginary:+.5g}j" if real else f"{imaginary:.5g}j"

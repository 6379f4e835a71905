"""A circuit as a SPICE netlist: a subcircuit, and a bench that prints its S11 and S21."""

from math import sqrt

from tuner.model.arrays import RealArray
from tuner.synthesis.circuit import GROUND, Circuit, Part


def spice_netlist(circuit: Circuit, name: str, frequency_hz: RealArray) -> str:
    """The text of a netlist that sweeps linearly over `frequency_hz`."""
    source, load = circuit.ports
    names = {load: "out", source: "in", GROUND: "0"}
    parts = [line for part in circuit.parts for line in _part_lines(part, names)]
    if source == load:
        parts.append("Vwire in out 0")
    # SPICE takes the first line as a title, so a name is harmless while it stays on that line.
    title = " ".join(name.split())
    lines = [
        f"Filter {title}: {circuit.kind} circuit",
        ".subckt filter in out",
        *parts,
        ".ends filter",
        "",
        "* The incident wave is 1 V, so the voltages at nodes s11 and s21 are those S-parameters.",
        "Vincident incident 0 DC 0 AC 1",
        "Esource source 0 incident 0 2",
        f"Rsource source port1 {circuit.source_ohm:.12g}",
        "Xfilter port1 port2 filter",
        f"Rload port2 0 {circuit.load_ohm:.12g}",
        "Es11 s11 0 port1 incident 1",
        f"Es21 s21 0 port2 0 {sqrt(circuit.source_ohm / circuit.load_ohm):.12g}",
        "* A linear circuit needs no operating point, and loops of ideal inductors have none.",
        ".options noopac",
        f".ac lin {len(frequency_hz)} {frequency_hz[0]:.12g} {frequency_hz[-1]:.12g}",
        ".print ac vdb(s11) vdb(s21)",
        ".end",
    ]
    return "\n".join(lines) + "\n"


def _part_lines(part: Part, names: dict[int, str]) -> list[str]:
    """The part, and the resistor of its loss."""
    a, b = (names.get(node, f"n{node}") for node in part.nodes)
    loss = part.damping * part.value
    if not loss:
        return [f"{part.name} {a} {b} {part.value:.12e}"]
    if part.is_capacitor:
        return [f"{part.name} {a} {b} {part.value:.12e}", f"R{part.name} {a} {b} {1 / loss:.9g}"]
    inner = f"n{part.name}"
    return [f"{part.name} {a} {inner} {part.value:.12e}", f"R{part.name} {inner} {b} {loss:.9g}"]

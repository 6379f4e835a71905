"""The files that `tuner synth` writes. All are made in memory before the first is written."""

from dataclasses import dataclass
from pathlib import Path

from tuner.cli.synth.profile import profile_of
from tuner.errors import TunerError
from tuner.files.atomic import check_writable, write_atomically
from tuner.files.sweeps.touchstone_writer import format_touchstone
from tuner.model.sweep import Sweep
from tuner.profile.profile import Profile
from tuner.synthesis.netlist import spice_netlist
from tuner.synthesis.result import Synthesis


@dataclass(frozen=True)
class Outputs:
    profile: Path | None
    touchstone: Path | None
    netlist: Path | None
    plot: Path | None
    overwrite: bool

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.profile, self.touchstone, self.netlist, self.plot) if path]

    def check(self, ports: int = 2) -> None:
        """Refuse a bad name before any work is spent."""
        for path in self.paths:
            check_writable(path, overwrite=self.overwrite)
        if len({path.resolve() for path in self.paths}) < len(self.paths):
            raise TunerError("Two of the files to write have the same name. Give each its own.")
        if self.touchstone and self.touchstone.suffix.lower() != f".s{ports}p":
            raise TunerError(
                f"Other programs cannot read {self.touchstone}. End its name in .s{ports}p."
            )
        if self.plot:
            from tuner.plots.figure import image_format

            image_format(self.plot)

    def write(self, synthesis: Synthesis, name: str | None, base: Profile | None) -> Profile | None:
        """Returns the profile, if one was written."""
        name = name or (self.profile and self.profile.stem) or (base.name if base else "prototype")
        if not name.isprintable():
            raise TunerError(f"The name {name!r} has control characters. Write it on one line.")
        contents: dict[Path, str | bytes] = {}
        saved = None
        if self.netlist:
            contents[self.netlist] = _netlist(synthesis, name)
        if self.touchstone:
            contents[self.touchstone] = _touchstone(synthesis, name)
        if self.profile:
            saved = profile_of(synthesis, name, base)
            contents[self.profile] = saved.text
        if self.plot:
            from tuner.plots.figure import image_format
            from tuner.plots.synthesis import synthesis_image

            contents[self.plot] = synthesis_image(synthesis, name, image_format(self.plot))
        for path, content in contents.items():
            write_atomically(path, content, overwrite=self.overwrite)
        return saved


def _netlist(synthesis: Synthesis, name: str) -> str:
    if synthesis.checked is None:
        raise TunerError(
            "A filter with transmission zeros or detuned resonators is no ladder. "
            "For a netlist, add --circuit top-c or --circuit top-l."
        )
    return spice_netlist(synthesis.checked.circuit, name, synthesis.frequency_hz)


def _touchstone(synthesis: Synthesis, name: str) -> str:
    frequency_hz, circuit = synthesis.frequency_hz, synthesis.wanted_circuit
    if circuit is None:
        traces = synthesis.model.response(synthesis.band.omega(frequency_hz))
        comments = [f"Filter {name}: computed from its coupling matrix by tuner synth."]
    else:
        traces = circuit.response(frequency_hz)
        comments = [f"Filter {name}: computed from its {circuit.kind} circuit by tuner synth."]
        if not circuit.has_equal_ends:
            comments.append(f"An ideal transformer gives it its load, {circuit.load_ohm:.6g} ohm.")
    return format_touchstone(
        Sweep(frequency_hz, *traces),
        comments=comments,
        reference_ohm=synthesis.request.impedance_ohm,
    )

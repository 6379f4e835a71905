"""`tuner learn`: measure what a turn of each screw does, and save it in a profile."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tuner.cli.options.analyser import AnalyserOptions, ResourceOption, with_analyser_options
from tuner.cli.options.common import ForceOption, ForwardOnlyOption, JsonOption, ProfileOption
from tuner.cli.options.files import DataFormatOption, FrequencyUnitOption
from tuner.cli.output import console, print_json, warn
from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.acquisition.source import SweepSource
    from tuner.model.design import Design
    from tuner.profile.profile import Profile, Screw
    from tuner.setup.learn import Calibration

_MOST_TURNS = 100


@with_analyser_options
def command(
    profile: ProfileOption,
    output: Annotated[Path, typer.Option("--output", "-o", help="The new profile.")],
    analyser: AnalyserOptions,
    files: Annotated[
        list[str] | None,
        typer.Argument(help="Saved sweeps: one before any turn, then one after each screw's."),
    ] = None,
    resource: ResourceOption = None,
    screws: Annotated[
        list[str] | None,
        typer.Option("--screw", metavar="NAME", help="Learn only this screw. May be repeated."),
    ] = None,
    turns: Annotated[
        float | None,
        typer.Option(help="The turn of each screw, clockwise. By default one that suits it."),
    ] = None,
    forward_only: ForwardOnlyOption = False,
    force: ForceOption = False,
    as_json: JsonOption = False,
    frequency_unit: FrequencyUnitOption = None,
    data_format: DataFormatOption = None,
) -> None:
    """Measure what a turn of each screw does, and save it. Start with a roughly tuned unit."""
    from tuner.files.atomic import check_writable
    from tuner.files.profiles.read import load_profile
    from tuner.files.sweeps.read import read_sweep
    from tuner.setup.learn import Calibration

    if bool(files) == bool(resource):
        raise TunerError("Give either --resource, or sweep files from before and after each turn.")
    if turns is not None and not 0 < abs(turns) <= _MOST_TURNS:
        raise TunerError(f"--turns must not be 0 or beyond ±{_MOST_TURNS}. Try 0.25.")
    old = load_profile(profile)
    chosen = _chosen(old, screws)
    check_writable(output, overwrite=force)
    calibration = Calibration(old)
    try:
        if resource:
            with analyser.open(resource, old, forward_only=forward_only) as source:
                _walk_through(source, calibration, chosen, turns)
        elif files:
            if turns is None or len(files) != len(chosen) + 1:
                raise TunerError(
                    f"From files, give --turns and {len(chosen) + 1} sweeps: one before any turn, "
                    f"then one after each of {', '.join(screw.name for screw in chosen)}."
                )
            first, *rest = (
                read_sweep(
                    f,
                    old,
                    ports=analyser.ports,
                    frequency_unit=frequency_unit,
                    data_format=data_format,
                )
                for f in files
            )
            calibration.rest(first.forward_only() if forward_only else first)
            for screw, sweep in zip(chosen, rest, strict=True):
                calibration.turned(screw, turns, sweep.forward_only() if forward_only else sweep)
    except (TunerError, KeyboardInterrupt):
        # Files can be read again, but turning screws takes minutes.
        if resource and calibration.learned:
            _save(calibration, output, force, as_json)
        raise
    if not calibration.learned:
        raise TunerError("No screw was measured, so nothing was written.")
    _save(calibration, output, force, as_json)


def _chosen(profile: "Profile", names: Sequence[str] | None) -> list["Screw"]:
    if not profile.screws:
        raise TunerError(f"The profile {profile.name} has no screws. List them under `screws:`.")
    if not names:
        return list(profile.screws)
    return [profile.screws[profile.screw_index(name)] for name in dict.fromkeys(names)]


def _walk_through(
    source: "SweepSource",
    calibration: "Calibration",
    screws: Sequence["Screw"],
    turns: float | None,
) -> None:
    from tuner.setup.learn import UnclearTurnError

    calibration.rest(source.read())
    _say("Answer with Enter when done, a number if you turned that many turns instead,")
    _say("s to skip a screw, or q to stop and save.")
    for count, screw in enumerate(screws, start=1):
        asked = turns or calibration.trial_turns(screw)
        while True:
            answer = _ask(f"[{count}/{len(screws)}] Turn {screw.name} {_words(asked)}.", asked)
            if answer == "q":
                return
            if isinstance(answer, str):
                break
            try:
                _say(
                    f"  {_describe(calibration.turned(screw, answer, source.read()), calibration)}"
                )
                again = _is_doubted(screw, calibration)
                back = f"Turn {screw.name} back, {_words(-answer)}."
            except UnclearTurnError as error:
                _say(f"  {error}")
                again, back = True, "Turn back whatever you turned."
            if _ask(f"  {back}", 0.0) == "q":
                return
            calibration.rest(source.read())
            if not again:
                break


def _is_doubted(screw: "Screw", calibration: "Calibration") -> bool:
    """Ask once for a second turn of a screw that seems to work against its neighbours."""
    if screw.name in calibration.confirmed or not (doubt := calibration.doubt(screw.name)):
        return False
    _say(f"  {doubt} It is measured once more.")
    return True


def _ask(prompt: str, default: float) -> float | str:
    """The turns made, or "s" or "q". The end of the input is "q"."""
    from tuner.units import parse_number

    while True:
        print(prompt, end=" ", file=sys.stderr, flush=True)
        line = sys.stdin.readline()
        answer = line.strip().lower() if line else "q"
        if not sys.stdin.isatty() or not line:
            _say(answer)
        if answer in ("s", "q", "skip", "quit"):
            return answer[0]
        if not answer:
            return default
        try:
            share, _, whole = answer.partition("/")
            turns = parse_number(share) / parse_number(whole or 1)
        except (TunerError, ZeroDivisionError):
            turns = 0.0
        if 0 < abs(turns) <= _MOST_TURNS:
            # A number without a sign is in the direction that was asked for.
            return turns if answer[0] in "+-−" else math.copysign(turns, default)
        _say("  Press Enter, or type s, q, or the turns as in 0.5 or 1/4.")


def _say(text: str) -> None:
    print(text, file=sys.stderr)


def _words(turns: float) -> str:
    direction = "clockwise" if turns > 0 else "counter-clockwise"
    return f"{abs(turns):g} {'turn' if abs(turns) == 1 else 'turns'} {direction}"


def _signed(hertz: float | None) -> str:
    from tuner.units import format_frequency

    return "unknown" if hertz is None else "+" * (hertz > 0) + format_frequency(hertz, 3)


def _side_effects(screw: "Screw", design: "Design") -> str:
    return ", ".join(
        f"{design.name_of(e)} {_signed(hz)}" for e, hz in screw.side_effects_hz.items()
    )


def _describe(screw: "Screw", calibration: "Calibration") -> str:
    design = calibration.profile.design
    own = (
        f"{design.name_of(screw.adjusts)} moves by {_signed(screw.per_turn_hz)} per clockwise turn"
    )
    return f"{own}, and {_side_effects(screw, design)}." if screw.side_effects_hz else f"{own}."


def _save(calibration: "Calibration", output: Path, force: bool, as_json: bool) -> None:
    from rich.table import Table

    from tuner.files.atomic import write_atomically
    from tuner.files.profiles.write import with_screws

    old, learned = calibration.profile, calibration.learned
    design = old.design
    screws = [learned.get(screw.name, screw) for screw in old.screws]
    write_atomically(output, with_screws(old, screws), overwrite=force)
    if as_json:
        rows = [
            {
                "name": screw.name,
                "adjusts": design.name_of(screw.adjusts),
                "per_turn_hz": screw.per_turn_hz,
                "side_effects_hz": {
                    design.name_of(e): hz for e, hz in screw.side_effects_hz.items()
                },
            }
            for screw in learned.values()
        ]
        print_json({"output": str(output), "screws": rows})
    else:
        table = Table(
            "Screw", "Adjusts", "Before", "Per turn", "Side effects", box=None, pad_edge=False
        )
        for before, now in zip(old.screws, screws, strict=True):
            if now.name in learned:
                rates = _signed(before.per_turn_hz), _signed(now.per_turn_hz)
                table.add_row(
                    now.name, design.name_of(now.adjusts), *rates, _side_effects(now, design)
                )
        console().print(table)
        print(f"Wrote {output}. Use it with --profile from now on.")
    for before, now in zip(old.screws, screws, strict=True):
        if (before.per_turn_hz or 0) * (now.per_turn_hz or 0) < 0:
            warn(
                f"{now.name} works the other way round than the profile said. Check the direction."
            )
        if now.name in learned and (doubt := calibration.doubt(now.name)):
            warn(f"{doubt} Check it with `tuner learn --screw {now.name}`.")

"""The single lines at the top and the bottom: which unit this is, and how it stands."""

from collections.abc import Sequence
from statistics import median

from rich.cells import cell_len
from rich.text import Text
from textual.geometry import Size

from tuner.dashboard import theme
from tuner.dashboard.scene import Scene
from tuner.profile.hookups import brief_hookup
from tuner.units import format_frequency

_VERDICTS = {
    "in_spec": ("✓ IN SPEC", theme.GOOD),
    "tune": ("✗ NOT IN SPEC", theme.CAUTION),
    "untunable": ("✗ UNTUNABLE", theme.BAD),
    "unreliable": ("? NO FIT", theme.BAD),
}
_INVALID = ("✗ NO PASS", theme.BAD)


def draw_title(scene: Scene, size: Size) -> list[Text]:
    """What does not fit is left out, from the end."""
    state, profile = scene.state, scene.profile
    name = f"{profile.name} {profile.revision}".strip()
    line = Text.assemble(("any type" if state.awaits_serial else name, "bold"))
    line.append("  serial ", theme.MUTED)
    line.append(state.serial or "none", "bold" if state.serial else theme.MUTED)
    if state.doubt:
        line.append("?", f"bold {theme.CAUTION}")
    if state.held:
        line.append(f"  ! {state.held} held", theme.CAUTION)
    line.truncate(size.width, overflow="ellipsis")
    for words, colour in (
        (_hookup(scene), theme.TEXT),
        (_offset(scene), theme.TEXT),
        (scene.url, theme.TEXT),
        (state.work_order and f"order {state.work_order}", theme.TEXT),
        (state.operator, theme.MUTED),
    ):
        if words and line.cell_len + 2 + cell_len(words) <= size.width:
            line.append(f"  {words}", colour)
    room = size.width - line.cell_len - 3
    if room >= 10:
        source = state.source if len(state.source) <= room else "…" + state.source[1 - room :]
        line.append(source.rjust(room + 3), theme.MUTED)
    return [line]


def _hookup(scene: Scene) -> str:
    hookup = scene.trusted and scene.trusted.sweep.hookup
    return f"on {brief_hookup(hookup, scene.profile.design)}" if hookup else ""


def _offset(scene: Scene) -> str:
    temperature = scene.profile.temperature
    if temperature is None or scene.diagnosis is None:
        return ""
    offset_hz = scene.diagnosis.offset_hz
    sign = "+" if offset_hz > 0 else ""
    return f"aim {sign}{format_frequency(offset_hz, 3)} for {temperature.label}"


def draw_status(scene: Scene, size: Size) -> list[Text]:
    state, diagnosis = scene.state, scene.diagnosis
    if diagnosis is None:
        return [_badge("– NO VERDICT", theme.MUTED)]
    if scene.state.stale_s is None:
        is_invalid = diagnosis.status == "tune" and diagnosis.invalid and diagnosis.limits_met
        line = _badge(*_INVALID if is_invalid else _VERDICTS[diagnosis.status])
    else:
        word = "PAUSED" if state.paused else "STALE"
        line = _badge(f"! {word} {scene.state.stale_s} s", theme.MUTED)

    figures = []
    if diagnosis.margin_db is not None:
        default = " (default limit)" if scene.state.has_default_limits else ""
        figures.append(("margin", f"{diagnosis.margin_db:+z.1f} dB{default}"))
    if scene.profile.screws:
        figures.append(("moves", str(len(state.unit.moves))))
    figures.append(("fit error", f"{diagnosis.extraction.max_error:.3f}"))
    known_q = [q for q in diagnosis.extraction.unloaded_q if q is not None]
    if scene.trusted and known_q:
        figures.append(("Qu", f"{float(f'{median(known_q):.3g}'):.0f}"))
    if scene.state.follows_file:
        figures.append(("version", str(state.sweep)))
    elif scene.state.stale_s is None and state.interval_s:
        figures.append(("sweeps/s", f"{1 / state.interval_s:.2g}"))

    gap = " " * (2 if size.width < 100 else 4)
    for name, value in figures:
        figure = Text.assemble((f"{gap}{name} ", theme.MUTED), value)
        if line.cell_len + figure.cell_len <= size.width:
            line.append(figure)
    return [line]


def notice_for(scene: Scene) -> Text | None:
    """The most pressing sentence that the instruction does not hold. It may be empty.

    None leaves the line as it is: a torn sweep's own warning would come and go with every turn.
    """
    if reply := scene.reply:
        mark, colour = ("✗", theme.BAD) if reply.is_refusal else ("•", theme.TEXT)
        return Text(f"{mark} {reply.sentence}", f"bold {colour}")
    if scene.remedy:
        return Text(f"! {scene.remedy}", theme.CAUTION)
    if scene.diagnosis is None or scene.state.stale_s is not None:
        return Text()
    if scene.diagnosis.mistake:
        return Text(f"✗ {scene.diagnosis.mistake}", f"bold {theme.BAD}")
    if scene.diagnosis.torn:
        return None
    warnings = [
        sentence
        for sentence in (*scene.diagnosis.warnings, scene.state.caution)
        if sentence and sentence != scene.state.instruction.sentence
    ]
    count = f"(1 of {len(warnings)}) " if len(warnings) > 1 else ""
    return Text(f"! {count}{warnings[0]}", theme.CAUTION) if warnings else Text()


def key_line(keys: Sequence[tuple[str, str]], width: int) -> Text:
    """As many keys as fit. The last three, which lead to all the others, always stay."""
    hints = [Text.assemble((key, "bold"), (f" {deed}", theme.MUTED)) for key, deed in keys]
    while len(hints) > 3 and sum(hint.cell_len + 2 for hint in hints) - 2 > width:
        del hints[-4]
    return Text("  ").join(hints)


def _badge(words: str, colour: str) -> Text:
    return Text.assemble((f" {words:<13} ", f"bold {theme.BACKGROUND} on {colour}"))

"""Text for a stream whose encoding lacks the field's symbols, such as a pipe on Windows."""

import codecs
import io
import re
import sys
import unicodedata

_SPELLED = {
    **{"≤": "<=", "≥": ">=", "≈": "~", "±": "+/-", "×": "x", "·": "*", "−": "-", "–": "-"},
    **{"→": "->", "←": "<-", "↑": "up", "↓": "down", "↷": "cw", "↶": "ccw", "▶": ">", "◀": "<"},
    **{"✓": "ok", "✗": "FAIL", "√": "sqrt", "∞": "infinity", "…": "...", "’": "'"},
    **{"µ": "u", "°": "deg", "²": "^2", "─": "-", "│": "|"},
}
_GREEK = re.compile(r"GREEK (CAPITAL|SMALL) LETTER (\w+)")


def spell_out_what_streams_lack() -> None:
    codecs.register_error("spelled", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spelled")


def _spell(error: UnicodeError) -> tuple[str, int]:
    """A symbol gets its ASCII form, and a letter of a name its escape, so that nothing is lost."""
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start
    symbol = unicodedata.normalize("NFC", text[at])[0]
    if symbol == "Ω" and re.search(r"\d ?[kM]?$", text[max(at - 3, 0) : at]):
        return "ohm", at + 1
    if greek := _GREEK.fullmatch(unicodedata.name(symbol, "")):
        return greek[2].title() if greek[1] == "CAPITAL" else greek[2].lower(), at + 1
    return _SPELLED.get(symbol) or symbol.encode("ascii", "backslashreplace").decode(), at + 1

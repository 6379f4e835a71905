"""Opening a sweep file, and telling its format from its content. Nothing in it is ever run."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tuner.errors import SweepError
from tuner.files.sweeps.citifile import declares_citifile, read_citifile
from tuner.files.sweeps.csv_export import names_columns, read_csv_export
from tuner.files.sweeps.recording import (
    MOST_LINE_LENGTH,
    MOST_LINES,
    MOST_SWEEP_BYTES,
    Reading,
    Recording,
)
from tuner.files.sweeps.touchstone import read_touchstone
from tuner.files.sweeps.touchstone_header import declares_touchstone
from tuner.files.sweeps.touchstone_points import named_ports
from tuner.files.text import decode, read_bytes

_BINARY = re.compile("[\x00-\x08]")
# Formats that are met under a sweep's name, and how each begins.
_NOT_READ = {
    "a Qucs dataset": r"\A<Qucs Dataset",
    "an MDIF file": r"^ *BEGIN +\w.*\n(?: *(?:[#!].*)?\n){0,20} *%",
    "a SPICE raw file": r"^Plotname:",
    "a Git LFS pointer": r"\Aversion https://git-lfs",
    "a web page": r"\A\s*<(?:!doctype html|html)",
    "an XML file": r"\A\s*<\?xml",
    "a JSON file": r'\A\s*(?:\[\s*)?\{\s*"',
}
_HEAD_CHARACTERS, _HEAD_LINES = 5000, 100
_CORRECTION_OFF = re.compile(r'[\s"]*!\s*correction\d*[\s:]+(s\d\d\()?off\b', re.IGNORECASE)


def read_file(reading: Reading) -> Recording:
    lines = text_lines(read_bytes(reading.source, MOST_SWEEP_BYTES, SweepError), reading)
    # A damaged number may overflow. Its row is dropped later, with a warning.
    with np.errstate(all="ignore"):
        recording = reader_for(lines, reading.source)(lines, reading)
    is_raw = any(map(_CORRECTION_OFF.match, lines[:_HEAD_LINES]))
    return replace(recording, corrected=False) if is_raw else recording


def text_lines(content: bytes, reading: Reading) -> list[str]:
    """The file's lines. The last is empty unless the final newline is missing."""
    text = decode(content)
    if not text.strip():
        raise reading.fault("this file is empty. Save the sweep again.")
    if "\0" in text or _BINARY.search(text[:1000]):
        raise reading.fault(
            "this is not a text file, or it is damaged. A workbook, an archive or an analyser's "
            "state cannot be read: save the sweep as Touchstone (.s2p) or CSV."
        )
    for name, beginning in _NOT_READ.items():
        if re.search(beginning, text[:_HEAD_CHARACTERS], re.IGNORECASE | re.MULTILINE):
            raise reading.fault(
                f"this is {name}, which is not read. Export the sweep as Touchstone (.s2p) or CSV."
            )
    if text.count("\n") > MOST_LINES:
        raise reading.fault(f"more than the limit of {MOST_LINES:,} lines. Save fewer points.")
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > MOST_LINE_LENGTH:
        raise reading.fault(
            f"this line is longer than the limit of {MOST_LINE_LENGTH:,} characters. "
            "Check that the file is a sweep.",
            lines.index(longest) + 1,
        )
    return lines


def reader_for(lines: list[str], file_name: str) -> Callable[[list[str], Reading], Recording]:
    if declares_citifile(lines):
        return read_citifile
    if declares_touchstone(lines) or named_ports(file_name) or not names_columns(lines):
        return read_touchstone
    return read_csv_export

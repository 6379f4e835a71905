"""What holds for every command: help, completion, pipes and code pages."""

import io
import os
import subprocess
import sys

import pytest

from tuner.cli.code_page import spell_out_what_streams_lack

NOISY = """
import os
from tuner.cli.output import only_json_on_stdout, print_json
with only_json_on_stdout():
    print("from Python")
    os.write(1, b"from C")
    print_json([1])
print("after")
"""


@pytest.mark.parametrize("words", ["", "golden", "diagnose", "records list"])
def test_h_gives_help_that_names_no_python_type(run_tuner, words):
    outcome = run_tuner(*words.split(), "-h")
    assert outcome.status == 0
    assert "Usage" in outcome.stdout
    assert not [kind for kind in ("<bool", "<list", "<str", "<int") if kind in outcome.stdout]


def test_the_shell_is_given_the_commands_that_fit(run_tuner, monkeypatch):
    for name, value in (
        ("_TUNER_COMPLETE", "complete_bash"),
        ("COMP_WORDS", "tuner si"),
        ("COMP_CWORD", "1"),
    ):
        monkeypatch.setenv(name, value)
    assert run_tuner().stdout.split() == ["simulate"]


@pytest.mark.skipif(sys.platform == "win32", reason="has no broken-pipe error")
@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_a_closed_pipe_ends_quietly_and_not_as_a_failed_unit(flag):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        run = subprocess.run(
            [sys.executable, "-m", "tuner", flag], stdout=pipe, stderr=subprocess.PIPE
        )
    assert (run.returncode, run.stderr) == (141, b"")


def test_nothing_but_json_reaches_standard_output_even_past_python():
    run = subprocess.run([sys.executable, "-c", NOISY], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["[1]", "after"]
    assert run.stderr == "from Python\nfrom C"


@pytest.mark.parametrize(
    ("code_page", "text", "piped"),
    [
        ("cp1252", "S11 ≤ −20 dB, S21 ≥ −1 dB", "S11 <= -20 dB, S21 >= -1 dB"),
        ("cp1252", "Δ ± σ at Ω = 1 in 50 Ω", "Delta ± sigma at Omega = 1 in 50 ohm"),
        ("cp1252", "Jürgen, Łukasz, 李", "Jürgen, \\u0141ukasz, \\u674e"),
        ("cp932", "李 ✓ 5 µs", "李 ok 5 us"),
        ("utf-8", "≤ Ω Ł", "≤ Ω Ł"),
    ],
)
def test_text_in_a_code_page_keeps_its_meaning(monkeypatch, code_page, text, piped):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), code_page))
    spell_out_what_streams_lack()
    print(text, end="", flush=True)
    assert stream.buffer.getvalue().decode(code_page) == piped

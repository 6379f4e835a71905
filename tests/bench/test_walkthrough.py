"""Follows docs/walkthrough.md as a reader would."""

import re
import shlex
from pathlib import Path

from tuner.files.profiles.read import load_profile

PAGE = Path(__file__).resolve().parents[2] / "docs" / "walkthrough.md"


def pattern_of(shown):
    """The shown lines in order. `…` and a line's end match anything, and spaces any spaces."""
    fragments = filter(None, map(str.split, re.split(r"[…\n]", shown)))
    return ".*".join(r"\s+".join(map(re.escape, words)) for words in fragments)


def test_every_command_on_the_page_prints_what_the_page_shows(run_tuner, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = set()
    for language, block in re.findall(r"```(\w*)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL):
        if language == "yaml":
            verb, name = re.match(r"# (Save as|Add to) (\S+)", block).groups()
            with Path(name).open("w" if verb == "Save as" else "a", encoding="utf-8") as file:
                file.write(block)
            continue
        assert language == "console"
        for step in re.split(r"^\$ tuner ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            command, shown = step.split("\n", 1)
            outcome = run_tuner(*shlex.split(command))
            assert (outcome.status, outcome.stderr) == (0, ""), command
            assert re.search(pattern_of(shown), outcome.stdout, re.DOTALL), (
                f"tuner {command} no longer prints what the page shows:\n{outcome.stdout}"
            )
            commands.add(command.split()[0])

    assert commands == {"synth", "cut", "compare", "diagnose", "evaluate"}
    assert Path("layout.png").read_bytes().startswith(b"\x89PNG")
    limits = load_profile("corrected.yaml").limits
    assert [(limit.trace, limit.value) for limit in limits] == [("s11", -20), ("s21", -30)]

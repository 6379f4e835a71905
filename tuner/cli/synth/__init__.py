"""`tuner synth`."""

from tuner.cli.synth.cli import command

__all__ = ["command"]

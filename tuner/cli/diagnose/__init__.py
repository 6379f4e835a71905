"""`tuner diagnose`."""

from tuner.cli.diagnose.cli import command

__all__ = ["command"]

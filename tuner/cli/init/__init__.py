"""`tuner init`."""

from tuner.cli.init.cli import command

__all__ = ["command"]

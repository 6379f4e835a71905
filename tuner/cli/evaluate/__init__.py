"""`tuner evaluate`."""

from tuner.cli.evaluate.cli import command

__all__ = ["command"]

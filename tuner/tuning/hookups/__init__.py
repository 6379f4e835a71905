"""Tuning a multiplexer, also on an analyser that sees two of its ports at a time."""

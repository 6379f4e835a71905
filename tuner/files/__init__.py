"""Sweep files and profile YAML, in and out."""

"""Sweep files and profiles, in and out."""

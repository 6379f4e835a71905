"""Sweep files: Touchstone, CSV and CITIfile."""

"""Bars, plots, diagrams and large letters, drawn in characters."""

"""Sweeps, the band mapping, the coupling matrix and its response."""

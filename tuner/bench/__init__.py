"""The lab engineer's calculations."""

"""What `init`, `golden` and `learn` work out from sweeps."""

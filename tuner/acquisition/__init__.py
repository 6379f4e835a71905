"""Where live sweeps come from."""

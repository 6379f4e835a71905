"""One bench: its sweeps, the unit on it, and what becomes of that unit. No screen, no HTTP."""

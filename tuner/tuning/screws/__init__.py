"""The screws as they are turned: which one moved, and what a turn does."""

"""The setting of the screws to aim at, and whether any meets the limits."""

"""The first resonators from S11 alone, for a filter that passes next to nothing."""

"""A filter with screws behind an imperfect analyser."""

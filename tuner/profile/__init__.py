"""A filter type: its kind, its design, its screws and its limits."""

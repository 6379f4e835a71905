"""From an extracted matrix to a verdict and the next move."""

"""Whether a fit can be trusted, and the cause where it cannot."""

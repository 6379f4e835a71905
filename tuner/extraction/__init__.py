"""From a sweep to a coupling matrix with its losses, port terms and uncertainty."""

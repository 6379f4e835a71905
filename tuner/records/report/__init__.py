"""Self-contained HTML pages on a unit and on a lot."""

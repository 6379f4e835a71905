"""The least-squares fit of a filter and its bench to one sweep."""

"""What each part of a screen shows."""

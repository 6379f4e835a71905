"""A lowpass's sweep as a ladder of inductors and capacitors."""

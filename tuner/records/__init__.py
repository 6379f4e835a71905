"""The record of every unit, and reports on them."""

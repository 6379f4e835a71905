"""Profiles as YAML."""

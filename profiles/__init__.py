"""The shipped filter profiles, one YAML file each."""

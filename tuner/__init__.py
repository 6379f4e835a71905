"""Tune microwave filters by their coupling matrix.

The names in `__all__` are the Python interface. Everything else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from tuner.errors import TunerError

if TYPE_CHECKING:
    from tuner.files.profiles.read import load_profile
    from tuner.files.sweeps.read import read_sweep
    from tuner.model.sweep import Sweep
    from tuner.profile.profile import Profile
    from tuner.session import Session, diagnose
    from tuner.station.station import Station
    from tuner.tuning.diagnosis import Diagnosis

__all__ = [
    "Diagnosis",
    "Profile",
    "Session",
    "Station",
    "Sweep",
    "TunerError",
    "diagnose",
    "load_profile",
    "read_sweep",
]

# Imported on first use, so that `tuner --help` does not wait for NumPy.
_HOMES = {
    "Diagnosis": "tuner.tuning.diagnosis",
    "Profile": "tuner.profile.profile",
    "Session": "tuner.session",
    "Station": "tuner.station.station",
    "Sweep": "tuner.model.sweep",
    "diagnose": "tuner.session",
    "load_profile": "tuner.files.profiles.read",
    "read_sweep": "tuner.files.sweeps.read",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'tuner' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__

"""The files that keys write: a sweep, and a profile with a new golden. Neither replaces a file."""

from datetime import datetime
from itertools import count
from pathlib import Path

from tuner.errors import TunerError
from tuner.files.atomic import check_writable, safe_file_name
from tuner.files.profiles.read import load_profile
from tuner.files.profiles.write import save_golden
from tuner.files.sweeps.touchstone_writer import write_touchstone
from tuner.profile.profile import Profile
from tuner.tuning.diagnosis import Diagnosis


def free_path(name: str, suffix: str) -> Path:
    """A file in the working folder that does not exist yet."""
    stem = safe_file_name(name)
    paths = (Path(f"{stem}-{n}{suffix}" if n > 1 else stem + suffix) for n in count(1))
    return next(path for path in paths if not path.exists())


def checked_new_path(text: str) -> str:
    path = Path(text.strip()).expanduser()
    if not text.strip():
        raise TunerError("Type a file name.")
    check_writable(path, overwrite=True)
    if path.exists():
        raise TunerError(f"{path} exists. Choose another name.")
    return str(path)


def save_sweep(diagnosis: Diagnosis, serial: str) -> Path:
    profile = diagnosis.profile
    path = free_path(
        f"{(serial or profile.name)[:50]}-{datetime.now():%Y%m%d-%H%M%S}",
        f".s{diagnosis.sweep.ports}p",
    )
    write_touchstone(path, diagnosis.sweep, overwrite=False, reference_ohm=profile.impedance_ohm)
    return path


def check_golden(diagnosis: Diagnosis) -> None:
    """Raise if the sweep must not become a golden."""
    if diagnosis.invalid:
        raise TunerError(f"This sweep cannot be the golden. {diagnosis.invalid[0]}")
    if any(verdict.limit.default and not verdict.met for verdict in diagnosis.limits):
        raise TunerError(
            "This unit misses the default limit, and as the golden it would set its own. "
            "Tune it first, or give the profile a spec."
        )


def adopt_golden(diagnosis: Diagnosis, path: str) -> tuple[Profile, tuple[str, ...]]:
    """The profile that was written, and what its user should know."""
    capture = save_golden(
        path, [*diagnosis.other_sweeps, diagnosis.sweep], diagnosis.profile, overwrite=False
    )
    return load_profile(Path(path)), tuple(capture.warnings)

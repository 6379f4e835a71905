"""A folder of profiles, from which a serial picks its own."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tuner.errors import ProfileError
from tuner.files.profiles.read import MOST_PROFILE_BYTES, decode_profile
from tuner.files.profiles.schema import read_serial_pattern
from tuner.files.profiles.yaml_document import Document
from tuner.files.text import decode, read_bytes
from tuner.profile.profile import Profile
from tuner.profile.serials import matches

# A large plant has some hundred types. Each scan reads every file.
MOST_PROFILES = 1000


@dataclass(frozen=True)
class _File:
    """Its pattern is read alone, so a fault in another key cannot hand a serial to a neighbour."""

    path: Path
    content: bytes
    pattern: str | None

    @cached_property
    def profile(self) -> Profile:
        return decode_profile(self.content, str(self.path))


class Library:
    """The YAML files in one folder. Each call sees them as they are then.

    A file that has not changed gives the same `Profile` object again.
    """

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder).expanduser()
        self.faults: tuple[str, ...] = ()
        """Why files were passed over in the last call."""
        self._files: dict[Path, _File] = {}
        if not self._read() and not self.faults:
            raise ProfileError(f"{folder} holds no profile. Put their .yaml files in it.")

    def paths(self) -> list[Path]:
        return [file.path for file in self._read()]

    def path_for(self, serial: str) -> Path:
        return self._file_for(serial).path

    def profile_for(self, serial: str) -> Profile:
        """Raises ProfileError unless the serial matches the pattern of exactly one profile."""
        return self._file_for(serial).profile

    def _file_for(self, serial: str) -> _File:
        files = self._read()
        found = [file for file in files if file.pattern and matches(file.pattern, serial)]
        if len(found) > 1:
            names = ", ".join(file.path.name for file in found)
            raise ProfileError(
                f"The serial {serial!r} matches several profiles in {self.folder}: {names}. "
                "Narrow their serial_pattern, or move an old revision out of the folder."
            )
        if not found:
            raise ProfileError(
                f"The serial {serial!r} matches the serial_pattern of no profile in {self.folder}. "
                "Scan it again, or add its profile."
                + "".join(f" One file was passed over: {fault}" for fault in self.faults[:1])
            )
        return found[0]

    def _read(self) -> list[_File]:
        files, faults = {}, []
        for path in self._listed():
            try:
                files[path] = self._read_file(path)
            except ProfileError as error:
                faults.append(str(error))
        self._files, self.faults = files, tuple(faults)
        return list(files.values())

    def _read_file(self, path: Path) -> _File:
        content = read_bytes(path, MOST_PROFILE_BYTES, ProfileError)
        if (known := self._files.get(path)) and known.content == content:
            return known
        return _File(path, content, read_serial_pattern(Document(decode(content), str(path))))

    def _listed(self) -> list[Path]:
        try:
            paths = [path for path in self.folder.iterdir() if _is_profile(path)]
        except OSError as error:
            raise ProfileError(
                f"Cannot read the library {self.folder}: {error.strerror}. "
                "Name a folder of profiles."
            ) from None
        if len(paths) > MOST_PROFILES:
            raise ProfileError(
                f"{self.folder} holds more than the limit of {MOST_PROFILES} profiles. Split it."
            )
        return sorted(paths)


def _is_profile(path: Path) -> bool:
    """Editors and file servers leave hidden copies beside a file."""
    is_yaml = path.suffix.lower() in (".yaml", ".yml")
    return is_yaml and not path.name.startswith((".", "~")) and path.is_file()

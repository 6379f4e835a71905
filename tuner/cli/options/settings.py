"""A station's settings file, which spares its operator the options."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from tuner.cli.options.analyser import AnalyserOptions
from tuner.errors import TunerError
from tuner.files.folders import data_folder
from tuner.files.profiles.yaml_document import Document
from tuner.files.text import decode, read_bytes

_MOST_BYTES = 100_000
_SQLITE = "sqlite:///"
_OWN_KEYS = ("resource", "db", "profiles", "profile", "station")
_ANALYSER_KEYS = tuple(field.name for field in fields(AnalyserOptions))


@dataclass(frozen=True)
class Settings:
    """Each key is the name of an option. A relative path starts at the file's folder."""

    resource: str | None = None
    db: str | None = None
    profiles: Path | None = None
    profile: str | None = None
    station: str | None = None
    analyser: AnalyserOptions = AnalyserOptions()  # noqa: RUF009 (it is frozen)


def default_settings_file() -> Path:
    return data_folder() / "station.yaml"


def read_settings(path: Path | None) -> Settings:
    """Without a path, the default file, which need not exist."""
    if path is None:
        return read_settings(path) if (path := default_settings_file()).exists() else Settings()
    document = Document(decode(read_bytes(path, _MOST_BYTES, TunerError)), str(path))
    values, folder = _values(document), path.absolute().parent
    if "profile" in values and "profiles" in values:
        raise document.fault(("profiles",), "give either profile or profiles, not both.")
    profile, library, db = (values.get(key) for key in ("profile", "profiles", "db"))
    if profile and (beside := folder / Path(profile).expanduser()).is_file():
        profile = str(beside)
    if db and db.startswith(_SQLITE) and db != _SQLITE:
        db = _SQLITE + str(folder / Path(db.removeprefix(_SQLITE)).expanduser())
    return Settings(
        values.get("resource"),
        db,
        folder / Path(library).expanduser() if library else None,
        profile,
        values.get("station"),
        _analyser(document, values),
    )


def _values(document: Document) -> dict[str, str]:
    if not isinstance(given := document.data or {}, dict):
        raise document.fault((), "write one setting on each line, as in station: bench-3.")
    values = {}
    for key, value in given.items():
        if (name := key.replace("-", "_")) not in (known := _OWN_KEYS + _ANALYSER_KEYS):
            raise document.fault((key,), f"{key!r} is no setting. Use {', '.join(known)}.")
        if not isinstance(value, str | None):
            raise document.fault((key,), f"{key} takes one value, as on the command line.")
        if value:
            values[name] = value
    return values


def _analyser(document: Document, values: Mapping[str, str]) -> AnalyserOptions:
    try:
        return TypeAdapter(AnalyserOptions).validate_python(values)
    except ValidationError as error:
        first = error.errors()[0]
        key = first["loc"][0]
        raise document.fault((key,), f"{key} is {first['input']!r}. {first['msg']}.") from None

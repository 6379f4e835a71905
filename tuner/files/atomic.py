"""Writing a file so that it is either whole or not there, under a name that is safe to use."""

import os
import re
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from tuner.errors import TunerError

_LONGEST_NAME = 80
_WINDOWS_DEVICES = re.compile(r"(CON|PRN|AUX|NUL|COM\d|LPT\d)(\..*)?", re.IGNORECASE)


def write_atomically(path: str | Path, data: str | bytes, *, overwrite: bool) -> None:
    """Write text as UTF-8, or bytes. A fault leaves the file that was there as it was."""
    check_writable(path, overwrite=overwrite)
    try:
        target = Path(path).resolve()
        draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            with draft.open("xb") as stream:
                stream.write(data.encode(errors="replace") if isinstance(data, str) else data)
                stream.flush()
                os.fsync(stream.fileno())
            _publish(draft, target, overwrite)
            _sync_folder(target.parent)
        finally:
            with suppress(OSError):
                draft.unlink()
    except FileExistsError:
        raise _exists(path) from None
    except OSError as error:
        raise TunerError(
            f"Cannot write {path}: {error.strerror}. Check the folder's rights and free space."
        ) from error


def check_writable(path: str | Path, *, overwrite: bool) -> None:
    """Refuse what `write_atomically` would refuse, before long work is spent on the content."""
    target = Path(path)
    try:
        if not target.parent.is_dir():
            raise TunerError(f"Cannot write {path}: no folder {target.parent}. Create it first.")
        if not target.exists():
            return
    except (OSError, ValueError) as error:
        raise TunerError(f"Cannot write {path}: {error}. Choose another name.") from error
    if not target.is_file():
        raise TunerError(f"Cannot write {path}: it is a folder or a device. Name a file.")
    if not overwrite:
        raise _exists(path)
    if not os.access(target, os.W_OK):
        raise TunerError(f"Cannot write {path}: it is read-only. Choose another name.")


def safe_file_name(text: str) -> str:
    """A serial or a profile's name as one harmless part of a path, on any system."""
    name = re.sub(r"[^\w.-]+", "_", text)[:_LONGEST_NAME].strip(".-") or "unnamed"
    return f"_{name}" if _WINDOWS_DEVICES.fullmatch(name) else name


def _publish(draft: Path, target: Path, overwrite: bool) -> None:
    if overwrite:
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
        return
    try:
        # Unlike a rename, a link fails if another process has taken the name meanwhile.
        os.link(draft, target)
    except OSError:
        # FAT and some network shares have no links.
        if target.exists():
            raise FileExistsError from None
        draft.rename(target)


def _sync_folder(folder: Path) -> None:
    """Make the new name survive a power cut. Windows cannot open a folder, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _exists(path: str | Path) -> TunerError:
    return TunerError(f"{path} exists. Choose another name, or add --force to replace it.")

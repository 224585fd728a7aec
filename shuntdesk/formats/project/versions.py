"""The earlier saved versions of a project file, and whether that file is still the one read.

The versions lie in a hidden folder beside the file, so that everybody who shares it shares them.
"""

import contextlib
import datetime as dt
import hashlib
import shutil
from dataclasses import dataclass
from pathlib import Path

from shuntdesk.formats.files import explained, read_bytes
from shuntdesk.model.errors import InputError

FOLDER = ".shuntdesk-versions"
MOST_VERSIONS = 5


@dataclass(frozen=True)
class SavedVersion:
    path: Path
    saved: dt.datetime


def digest_of(data: bytes) -> str:
    """Tells one content from another, whatever the clocks of the machines say."""
    return hashlib.sha256(data).hexdigest()


def digest(path: Path) -> str:
    """Of what the file holds; empty if it cannot be read."""
    with contextlib.suppress(InputError, OSError):
        return digest_of(read_bytes(path)) if path.is_file() else ""
    return ""


def saved_versions(path: Path) -> list[SavedVersion]:
    """What the file held before each of the last saves, the newest first."""
    with contextlib.suppress(OSError):
        return [
            SavedVersion(each, dt.datetime.fromtimestamp(each.stat().st_mtime))
            for each in _numbered(path)
        ]
    return []


def keep_version(path: Path) -> None:
    """Keeps what the file holds now, and forgets the oldest version if there are too many."""
    if not path.is_file():
        return
    with explained(_folder(path)):
        _folder(path).mkdir(parents=True, exist_ok=True)
        kept = _numbered(path)
        if kept and digest(kept[0]) == digest(path):
            return
        number = int(kept[0].stem) + 1 if kept else 1
        shutil.copy2(path, _folder(path) / f"{number}{path.suffix}")
        for old in kept[MOST_VERSIONS - 1 :]:
            old.unlink(missing_ok=True)


def _folder(path: Path) -> Path:
    path = path.resolve()
    return path.parent / FOLDER / path.name


def _numbered(path: Path) -> list[Path]:
    """In the order of saving, which the times of several machines need not show."""
    files = (each for each in _folder(path).glob("*") if each.stem.isdecimal())
    return sorted(files, key=lambda each: int(each.stem), reverse=True)

"""Reading files within a size limit and writing them atomically. Failures raise `InputError`."""

import contextlib
import errno
import glob
import os
import shutil
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from shuntdesk.formats.limits import LARGEST_FILE, MEGABYTE
from shuntdesk.model.errors import InputError
from shuntdesk.text import joined, listed, message

# What editors and spreadsheets in Western Europe save. Among all encodings, one é is not enough
# to tell which a table is in.
ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "cp1252"),
    *("utf-16", "utf-16-le", "utf-16-be", "utf-32"),
)
WRITE_FAILURES = {
    errno.ENOSPC: message("the disk is full"),
    errno.EDQUOT: message("the disk is full (your quota is used up)"),
    errno.EFBIG: message("the disk has no room for a file this large"),
    errno.EROFS: message("the disk is read-only"),
    **dict.fromkeys((errno.EACCES, errno.EPERM), message("the file or its folder is read-only")),
    **dict.fromkeys((errno.ENOENT, errno.ENOTDIR), message("its folder does not exist")),
    errno.EISDIR: message("it is a folder"),
    errno.EEXIST: message("it is a file, not a folder"),
    errno.EBUSY: message("another program has it open"),
}
_STALE_DRAFT_SECONDS = 60
_REPLACE_PAUSES = (0.05, 0.1, 0.2)  # a virus scanner holds a new file for a moment


class WriteError(InputError):
    """A write that failed. It keeps the `contents`, so that they can be offered again."""

    contents: Mapping[Path, bytes] = {}


def read_bytes(path: Path, most: int = LARGEST_FILE) -> bytes:
    with _opened(path) as file:
        # A pipe does not tell its size.
        size = os.fstat(file.fileno()).st_size
        data = b"" if size > most else file.read((size or most) + 1)
    if max(size, len(data)) > most:
        cause = message(
            "it is over {most} MB, the most for this kind of file", most=most // MEGABYTE
        )
        raise InputError(str(path), "", cause)
    return data


def read_head(path: Path) -> bytes:
    with _opened(path) as file:
        return file.read(4096)


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    try:
        with Path(path).open("rb") as file:
            yield file
        return
    except FileNotFoundError:
        cause = message("there is no such file")
    except IsADirectoryError:
        cause = message("this is a folder, not a file")
    except OSError as error:
        cause = message("cannot be read: {reason}", reason=error.strerror)
    raise InputError(str(path), "", cause)


def decode(data: bytes, file: str) -> str:
    """A file's text, in whichever of `ENCODINGS` it was saved."""
    import chardet

    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=ENCODINGS)
    if found["encoding"] is None:
        cause = message("this is not text: it looks like {kind}", kind=found["mime_type"])
        raise InputError(file, "", cause)
    return data.decode(found["encoding"], errors="replace")


def write_atomically(path: Path, data: bytes) -> None:
    """The file holds either all of `data` or what it held before."""
    write_together({Path(path): data})


def write_together(contents: Mapping[Path, bytes]) -> None:
    """All files are replaced, or none. Else the error names those that were."""
    drafts: dict[Path, Path] = {}
    backups: dict[Path, Path] = {}
    replaced: list[Path] = []
    try:
        for path, data in contents.items():
            with explained(path):
                if _is_device(path):
                    path.write_bytes(data)
                    continue
                remove_stale_drafts(path)
                drafts[path] = _draft_beside(path)
                _fill(drafts[path], data, like=path)
                if len(contents) > 1 and path.exists():
                    backups[path] = _draft_beside(path)
                    shutil.copy(path, backups[path])
        for path, draft in drafts.items():
            with explained(path):
                _replace(draft, path)
            replaced.append(path)
    except WriteError as error:
        raise _after_undoing(error, replaced, backups, contents) from error.__cause__
    finally:
        for draft in (*drafts.values(), *backups.values()):
            with contextlib.suppress(OSError):
                draft.unlink()


def _after_undoing(
    error: WriteError,
    replaced: list[Path],
    backups: Mapping[Path, Path],
    contents: Mapping[Path, bytes],
) -> WriteError:
    """Puts the replaced files back, and says what state that leaves."""
    changed = []
    for path in replaced:
        try:
            _replace(backups[path], path) if path in backups else path.unlink()
        except OSError:
            changed.append(path.name)
    state = (
        message("Only these files were replaced: {files}", files=listed(changed))
        if changed
        else message("Nothing was changed")
    )
    error = WriteError(error.file, error.place, joined([error.cause, state], ". "))
    error.contents = contents
    return error


def keep_unwritten(contents: Mapping[Path, bytes]) -> list[Path]:
    """Writes what could not be written under other names, and returns those.

    That is beside each file as `plan.unsaved.json`, or else in a new temporary folder.
    """
    import tempfile

    with contextlib.suppress(OSError, WriteError):
        beside = {_unused_name(path): data for path, data in contents.items()}
        write_together(beside)
        return list(beside)
    with contextlib.suppress(OSError, WriteError):
        folder = Path(tempfile.mkdtemp(prefix="shuntdesk-unsaved-"))
        apart = {folder / path.name: data for path, data in contents.items()}
        write_together(apart)
        return list(apart)
    return []


def _unused_name(path: Path) -> Path:
    number = 1
    while (free := path.with_stem(f"{path.stem}.unsaved{number if number > 1 else ''}")).exists():
        number += 1
    return free


def check_writable(path: Path) -> None:
    """Fails as writing would, so that long work is not done in vain."""
    with explained(path):
        if not _is_device(path):
            draft = _draft_beside(path)
            try:
                _fill(draft, b"\n", like=path)
                if os.name == "nt" and path.exists():
                    _replace(path, path)  # which fails while another program has it open
            finally:
                draft.unlink(missing_ok=True)


def make_folder(path: Path) -> None:
    with explained(path):
        path.mkdir(parents=True, exist_ok=True)


def remove_stale_drafts(path: Path) -> None:
    """Clears away the temporary files of writes to `path` that were killed."""
    target = Path(os.path.realpath(path))
    with contextlib.suppress(OSError):
        for draft in target.parent.glob(_draft_name(glob.escape(target.name[:40]), "[0-9a-f]" * 8)):
            if time.time() - draft.stat().st_mtime > _STALE_DRAFT_SECONDS:
                draft.unlink()


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    """Within it, a failure to write becomes a `WriteError` about `path`."""
    try:
        yield
    except OSError as error:
        reason = WRITE_FAILURES.get(error.errno or 0, error.strerror or str(error))
        cause = message("cannot be written: {reason}", reason=reason)
        raise WriteError(str(path), "", cause) from error


def _replace(draft: Path, path: Path) -> None:
    for pause in _REPLACE_PAUSES:
        try:
            draft.replace(os.path.realpath(path))
            return
        except PermissionError:
            time.sleep(pause)
    # The file and its folder can be written, or there would be no draft.
    raise OSError(errno.EBUSY if os.name == "nt" else errno.EACCES, "")


def _draft_name(name: str, mark: str) -> str:
    return f".{name}.{mark}.tmp"


def _is_device(path: Path) -> bool:
    """A pipe or a device is written to, never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _draft_beside(path: Path) -> Path:
    target = Path(os.path.realpath(path))  # a link keeps pointing at the file
    if target.is_dir():
        raise OSError(errno.EISDIR, "")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "")
    return target.with_name(_draft_name(target.name[:40], os.urandom(4).hex()))


def _fill(draft: Path, data: bytes, like: Path) -> None:
    with draft.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    with contextlib.suppress(OSError):  # a new file, or a disk without permissions
        shutil.copymode(like, draft)

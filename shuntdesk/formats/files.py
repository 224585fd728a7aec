"""Reading files within a size limit and writing them atomically. Failures raise `InputError`."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from shuntdesk.formats.limits import LARGEST_FILE, MEGABYTE
from shuntdesk.model.errors import InputError
from shuntdesk.text import message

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
}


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
    """No file is replaced until all are safely on the disk."""
    drafts: dict[Path, Path] = {}
    try:
        for path, data in contents.items():
            with _explained(path):
                if _is_device(path):
                    path.write_bytes(data)
                else:
                    drafts[path] = _draft_beside(path)
                    _fill(drafts[path], data, like=path)
        for path, draft in drafts.items():
            with _explained(path):
                draft.replace(os.path.realpath(path))
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()


def check_writable(path: Path) -> None:
    """Fails as writing would, so that long work is not done in vain."""
    with _explained(path):
        if not _is_device(path):
            draft = _draft_beside(path)
            try:
                _fill(draft, b"\n", like=path)
            finally:
                draft.unlink(missing_ok=True)


def make_folder(path: Path) -> None:
    with _explained(path):
        path.mkdir(parents=True, exist_ok=True)


@contextlib.contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = WRITE_FAILURES.get(error.errno or 0, error.strerror or str(error))
        cause = message(
            "cannot be written: {reason}. Nothing was changed; choose another place", reason=reason
        )
        raise InputError(str(path), "", cause) from error


def _is_device(path: Path) -> bool:
    """A pipe or a device is written to, never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _draft_beside(path: Path) -> Path:
    target = Path(os.path.realpath(path))  # a link keeps pointing at the file
    if target.is_dir():
        raise OSError(errno.EISDIR, "")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "")
    return target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.tmp")


def _fill(draft: Path, data: bytes, like: Path) -> None:
    with draft.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    with contextlib.suppress(OSError):  # a new file, or a disk without permissions
        shutil.copymode(like, draft)

"""Licence notices for exactly what went into the build."""

import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path

_NOTICE = re.compile(r"LICEN[CS]E|COPYING|NOTICE", re.IGNORECASE)
_COMMON = Path(os.environ.get("COMMON_LICENSES", "/usr/share/common-licenses"))
_PREFACE = """\
ShuntDesk {version} contains the software below, each under its own licence.

Qt, PySide6 and Shiboken are used unchanged, under the GNU Lesser General Public License, version 3.
They are separate shared libraries in this folder, which you may replace. Their source, with the
notices of what Qt itself includes (such as ICU), is at https://download.qt.io/official_releases/.

OR-Tools brings its own Abseil, Protocol Buffers, RE2, SCIP, HiGHS and COIN-OR solvers.
Their source and licences are listed at https://github.com/google/or-tools.
"""


def notices(sources: Iterable[str], version: str) -> str:
    """`sources` are the paths of all the files that were collected."""
    files = {Path(source).resolve() for source in sources}
    sections = [*_python(), *_packages(files), *_system(files), *_gnu()]
    rule = "=" * 100
    texts = (f"{rule}\n{title}\n{rule}\n\n{text.strip()}\n" for title, text in sections)
    return "\n".join((_PREFACE.format(version=version), *texts))


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def _python() -> Iterator[tuple[str, str]]:
    places = (Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix))
    found = [file for place in places for file in place.glob("LICENSE*.txt")]
    text = _read(found[0]) if found else "See https://docs.python.org/3/license.html"
    yield f"Python {platform.python_version()}", text


def _packages(files: set[Path]) -> Iterator[tuple[str, str]]:
    for package in sorted(metadata.distributions(), key=lambda each: each.name.lower()):
        own = [Path(str(file.locate())).resolve() for file in package.files or ()]
        if package.name == "shuntdesk" or files.isdisjoint(own):
            continue
        about = package.metadata
        named = about.get("License-Expression") or about.get("License") or "see below"
        texts = [_read(p) for p in own if _NOTICE.match(p.name) and p.suffix not in (".py", ".pyc")]
        heading = f"Licence: {named.splitlines()[0]}"
        yield f"{package.name} {package.version}", "\n\n".join((heading, *dict.fromkeys(texts)))


def _system(files: set[Path]) -> Iterator[tuple[str, str]]:
    """The libraries that came from Linux itself. Only dpkg can find their notices."""
    for file in sorted(files):
        if file.parts[1:2] not in (("lib",), ("lib64",), ("usr",)) or ".so" not in file.name:
            continue
        if file.is_relative_to(sys.prefix) or "python" in str(file):
            continue
        owner = ""
        if shutil.which("dpkg"):
            found = subprocess.run(["dpkg", "-S", f"*/{file.name}"], capture_output=True, text=True)
            owner = found.stdout.partition(":")[0]
        notice = Path("/usr/share/doc", owner, "copyright")
        if notice.exists():
            yield file.name, _read(notice)
        else:
            _warn(file.name)


def _gnu() -> Iterator[tuple[str, str]]:
    """Qt's wheels name their licence, but do not carry it."""
    for name in ("LGPL-3", "GPL-3"):
        if (_COMMON / name).exists():
            yield f"{name}, for Qt", _read(_COMMON / name)
        else:
            _warn(name)


def _warn(name: str) -> None:
    print(f"No licence text for {name} here. Add it to NOTICES.txt before you ship.")

"""Makes the standalone build, in dist/, for the system that it runs on.

    python3 packaging/build.py [SOURCE]

SOURCE is a wheel or a git URL; without it, this checkout. It is installed into an environment of
its own, so that nothing that a developer happens to have ends up in the build.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from bootstrap import KNOWN_GOOD, ROOT, install_system_packages

WORK = ROOT / "build" / "standalone"
PYTHON = WORK / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PRODUCT = ROOT / "dist" / ("ShuntDesk.app" if sys.platform == "darwin" else "shuntdesk")
MOST_MEGABYTES = 250


def python(*arguments: object) -> None:
    # Not in the checkout, whose sources would hide the installed package.
    subprocess.run([PYTHON, "-m", *map(str, arguments)], cwd=WORK, check=True)


def megabytes(folder: Path) -> float:
    return sum(path.lstat().st_size for path in folder.rglob("*") if not path.is_dir()) / 1e6


def build(source: str) -> None:
    install_system_packages()
    if not PYTHON.exists():
        subprocess.run([sys.executable, "-m", "venv", WORK / "venv"], check=True)
    url = source if "://" in source else Path(source).resolve().as_uri()
    # pip would keep an earlier install of the same version.
    python("pip", "uninstall", "--quiet", "--quiet", "--yes", "shuntdesk")
    # In two steps, since older pips refuse `shuntdesk[package] @ git+file:///…`.
    for requirement in (url, "shuntdesk[package]"):
        python("pip", "install", "--quiet", "--no-compile", "--constraint", KNOWN_GOOD, requirement)
    places = "--distpath", PRODUCT.parent, "--workpath", WORK / "work"
    spec = ROOT / "packaging" / "shuntdesk.spec"
    python("PyInstaller", "--noconfirm", "--clean", "--log-level", "WARN", *places, spec)


def main() -> None:
    parser = argparse.ArgumentParser(description="Makes the standalone build, in dist/.")
    about = "a wheel or a git URL (default: this checkout)"
    parser.add_argument("source", nargs="?", default=str(ROOT), help=about)
    try:
        build(parser.parse_args().source)
    except subprocess.CalledProcessError:
        sys.exit("The build failed; the lines above say why.")
    size = megabytes(PRODUCT)
    print(f"{PRODUCT}: {size:.0f} MB")
    if size > MOST_MEGABYTES:
        sys.exit(f"That is more than the {MOST_MEGABYTES} MB allowed. Trim it in shuntdesk.spec.")


if __name__ == "__main__":
    main()

"""Makes the Windows standalone and its installer on Linux, and tries both under Wine.

    .venv/bin/python packaging/windows.py

It needs micromamba, and from Debian: wine, wine64, gcc-mingw-w64-x86-64, nsis, xvfb and xdotool.
Python comes from conda-forge and the libraries from PyPI, all as built for Windows.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from subprocess import DEVNULL

import smoke
from bootstrap import KNOWN_GOOD
from build import megabytes
from compiled import ROOT, compiled_modules

from shuntdesk import __version__

WORK, DIST = ROOT / "build" / "windows", ROOT / "dist" / "windows"
PYTHON, PREFIX = WORK / "python", WORK / "wine"
PACKAGES = PYTHON / "Lib" / "site-packages"
INSTALLER = DIST / f"ShuntDesk-{__version__}-setup.exe"
GCC = "x86_64-w64-mingw32-gcc"
TOOLS = ("micromamba", "wine", GCC, "makensis", "Xvfb", "xdotool")
QT = "PySide6-Essentials==6.8.3"  # later ones need more of Windows than Wine 8 has
# pip judges a package's markers by the system that it runs on, and so would miss these.
ONLY_ON_WINDOWS = ("pefile", "pywin32-ctypes")
WINE = {
    "WINEPREFIX": str(PREFIX),
    "WINEDEBUG": "-all",
    # Microsoft's own C library, since NumPy calls what Wine's lacks. No Mono and no Gecko, and no
    # entries in this desktop's own menu.
    "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe=d",
}


def run(*command: object, **environment: str) -> str:
    # Python under Wine takes pipes as its standard streams, but not files.
    done = subprocess.run(
        list(map(str, command)), cwd=WORK, env=os.environ | WINE | environment, input="",
        capture_output=True, text=True, errors="replace",
    )  # fmt: skip
    smoke.require(done.returncode == 0, f"{command[:3]}\n{done.stdout}{done.stderr}")
    return done.stdout


def install_python() -> None:
    if not (PYTHON / "python.exe").exists():
        create = "micromamba", "create", "--yes", "--channel", "conda-forge", "--platform", "win-64"
        run(*create, "--prefix", PYTHON, "python=3.11")
        shutil.rmtree(PYTHON / "lib", ignore_errors=True)  # which Wine would take for Lib
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    wanted = *project["dependencies"], *project["optional-dependencies"]["package"]
    pins = KNOWN_GOOD.read_text("utf-8").splitlines()
    pins = [pin for pin in pins if not pin.lower().startswith(("pyside6", "shiboken6"))]
    (WORK / "constraints.txt").write_text("\n".join([*pins, QT]), "utf-8")
    shutil.rmtree(PACKAGES)
    run(
        sys.executable, "-m", "pip", "install", "--target", PACKAGES, "--no-compile",
        "--platform", "win_amd64", "--python-version", "3.11", "--only-binary", ":all:",
        "--constraint", WORK / "constraints.txt", *wanted, *ONLY_ON_WINDOWS,
    )  # fmt: skip


def install_package() -> None:
    package = PACKAGES / "shuntdesk"
    skipped = shutil.ignore_patterns("*.so", "__pycache__")
    for source, name in (("shuntdesk", ""), ("resources", "resources"), ("docs", "manual")):
        shutil.copytree(ROOT / source, package / name, ignore=skipped)
    for name, (source, *_) in compiled_modules().items():
        c = WORK / f"{name}.c"
        run(sys.executable, "-m", "cython", "-I", ROOT, "--module-name", name, source, "-o", c)
        module = (PACKAGES / source.relative_to(ROOT)).with_suffix(".pyd")
        run(
            GCC, "-shared", "-O3", "-s", "-fwrapv", "-DMS_WIN64", "-DNDEBUG", "-static-libgcc",
            "-I", PYTHON / "include", "-I", source.parent, c, PYTHON / "python311.dll",
            "-o", module,
        )  # fmt: skip


def prepare_wine() -> None:
    shutil.rmtree(PREFIX, ignore_errors=True)  # with the last smoke test's settings and files
    run("wineboot", "--init")
    run("wine", "winecfg", "-v", "win10")
    run("wineserver", "--wait")
    # Else each command boots. The services that boot starts must not hold a command's pipes open.
    for command in (["wineserver", "--persistent"], ["wineboot"]):
        subprocess.run(command, env=os.environ | WINE, stdout=DEVNULL, stderr=DEVNULL, check=True)
    system = PREFIX / "drive_c" / "windows" / "system32"
    shutil.copy(PYTHON / "ucrtbase.dll", system)
    for name in ("bcryptprimitives.dll", "Windows.UI.ViewManagement.dll"):
        run(GCC, "-shared", ROOT / "packaging" / "wine_stand_ins.c", "-o", system / name)


def on_z(path: Path | str) -> str:
    """The path as a program under Wine sees it."""
    return f"Z:{path}".replace("/", "\\")


def freeze() -> None:
    run(
        "wine", PYTHON / "python.exe", "-m", "PyInstaller", "--noconfirm", "--clean",
        "--distpath", on_z(DIST), "--workpath", on_z(WORK / "work"),
        on_z(ROOT / "packaging" / "shuntdesk.spec"),
        WINEPATH=on_z(PYTHON / "Library" / "bin"),
        COMMON_LICENSES=on_z("/usr/share/common-licenses"),
    )  # fmt: skip
    run(
        "makensis", "-XTarget amd64-unicode", f"-DVERSION={__version__}",
        f"-DBUILD={DIST / 'shuntdesk'}", f"-DOUTPUT={INSTALLER}",
        ROOT / "packaging" / "installer.nsi",
    )  # fmt: skip


def try_installed() -> None:
    """Installs, runs the smoke test on what was installed, and removes it again."""
    users = PREFIX / "drive_c" / "users"
    run("wine", INSTALLER, "/S")
    [program] = users.glob("*/AppData/Local/Programs/ShuntDesk/shuntdesk.exe")
    smoke.require(any(users.rglob("Start Menu/Programs/ShuntDesk.lnk")), "no menu entry")
    kind = r"HKCU\Software\Classes\ShuntDesk.Project\shell\open\command"
    smoke.require("shuntdesk-window.exe" in run("wine", "reg", "query", kind), "no file type")
    print("ok  installed, with a menu entry and the file type", flush=True)
    wine = str(shutil.which("wine"))
    window = program.with_name("shuntdesk-window.exe")
    own = WINE | {name: os.environ[name] for name in ("DISPLAY", "PATH")}
    smoke.try_all([wine, str(program)], [wine, str(window)], own, home=program.parents[4])
    run("wine", program.with_name("uninstall.exe"), "/S")
    smoke.wait_for("removal", lambda: not program.parent.exists())


def main() -> None:
    missing = [tool for tool in TOOLS if not shutil.which(tool)]
    smoke.require(not missing, f"install {', '.join(missing)}")
    WORK.mkdir(parents=True, exist_ok=True)
    with smoke.own_display() as os.environ["DISPLAY"]:
        try:
            for step in (install_python, install_package, prepare_wine, freeze, try_installed):
                print(f"{step.__name__.replace('_', ' ')}…", flush=True)
                step()
        finally:
            subprocess.run(["wineserver", "--kill"], env=os.environ | WINE)
    print(f"{DIST / 'shuntdesk'}: {megabytes(DIST / 'shuntdesk'):.0f} MB")
    print(f"{INSTALLER}: {INSTALLER.stat().st_size / 1e6:.0f} MB")


if __name__ == "__main__":
    main()

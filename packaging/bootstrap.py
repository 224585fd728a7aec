"""Sets a checkout up, and then runs the product or its tests.

    python3 packaging/bootstrap.py run [ARGUMENT...]
    python3 packaging/bootstrap.py test [PYTEST ARGUMENT...]

It needs only Python 3.11. Everything goes into `.venv`, but for a missing compiler and Qt's system
libraries, which it installs with apt where there is apt. The versions are those of
`constraints.txt`.
"""

import hashlib
import os
import runpy
import shutil
import signal
import subprocess
import sys
import sysconfig
from pathlib import Path

from compiled import ROOT, compiled_modules

VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
KNOWN_GOOD = ROOT / "packaging" / "constraints.txt"
COMPILERS = {
    "win32": "Microsoft's Build Tools for Visual Studio, with “Desktop development with C++”",
    "darwin": "Apple's command line tools: xcode-select --install",
}


def missing_packages() -> list[str]:
    # The product's own list of Qt's libraries, read as a file since nothing is installed yet.
    [source] = (ROOT / "shuntdesk/views").rglob("display.py")
    display = runpy.run_path(str(source))
    missing = list(display["missing_libraries"](on_x=True).values())
    if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        missing.append("fonts-dejavu-core")
    if not shutil.which("cc"):
        missing.append("build-essential")
    if not (Path(sysconfig.get_path("include")) / "Python.h").exists():
        missing.append("python3-dev")
    if subprocess.run([sys.executable, "-c", "import ensurepip"], capture_output=True).returncode:
        missing.append("python3-venv")
    return missing


def install_system_packages() -> None:
    missing = missing_packages() if sys.platform == "linux" else []
    if not missing:
        return
    sudo = [] if os.geteuid() == 0 else ["sudo"]
    if shutil.which("apt-get") and all(map(shutil.which, sudo)):
        print(f"Installing {' '.join(missing)}", file=sys.stderr)
        subprocess.run([*sudo, "apt-get", "update", "-qq"], stdout=sys.stderr)
        install = [*sudo, "apt-get", "install", "-y", "-qq", *missing]
        if subprocess.run(install, stdout=sys.stderr).returncode == 0:
            return
    print(f"You may need your system's equivalents of: {' '.join(missing)}", file=sys.stderr)


def fingerprint() -> str:
    """Changes when the dependencies or the compiled sources do."""
    sources = (path for paths in compiled_modules().values() for path in paths)
    files = [ROOT / "pyproject.toml", ROOT / "setup.py", KNOWN_GOOD, *sources]
    # The paths count too, since a module that has moved must be built in its new place.
    contents = (path.relative_to(ROOT).as_posix().encode() + path.read_bytes() for path in files)
    return hashlib.sha256(b"".join(contents)).hexdigest()


def install(for_tests: bool) -> None:
    stamp = VENV / "installed"
    plain, full = fingerprint(), f"{fingerprint()} dev"
    if stamp.exists() and stamp.read_text() in ((full,) if for_tests else (plain, full)):
        return
    install_system_packages()
    print(
        "Installing into .venv and compiling the search; this takes a few minutes.", file=sys.stderr
    )
    if not PYTHON.exists():
        subprocess.run([sys.executable, "-m", "venv", VENV], check=True)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--constraint", KNOWN_GOOD]
    pip += ["--editable", ".[dev]" if for_tests else "."]
    subprocess.run(pip, cwd=ROOT, stdout=sys.stderr, check=True)
    stamp.write_text(full if for_tests else plain)


def main() -> None:
    job, *arguments = sys.argv[1:] or [""]
    if job not in ("run", "test"):
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036 - this file runs before pip can say so
        sys.exit("ShuntDesk needs Python 3.11 or later.")
    try:
        install(for_tests=job == "test")
    except subprocess.CalledProcessError:
        compiler = COMPILERS.get(sys.platform)
        advice = f" If no C compiler was found, install {compiler}." if compiler else ""
        sys.exit(f"Set-up failed; the lines above say why.{advice}")
    command = [str(PYTHON), "-m", "shuntdesk", *arguments]
    if job == "test":
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", "pytest", "-n", "auto", "--dist", "loadfile", *arguments]
    if os.name == "nt":
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the product
        sys.exit(subprocess.run(command).returncode)
    os.execv(PYTHON, command)  # so that Ctrl-C reaches the product alone


if __name__ == "__main__":
    main()

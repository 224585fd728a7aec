"""Runs the tests on the oldest version of each library that `pyproject.toml` allows.

    python3 packaging/oldest.py [PYTEST ARGUMENT...]

A lower bound is true only if this passes. It works in `build/oldest/`, with Python 3.11.
"""

import subprocess
import sys
import tomllib

from bootstrap import PYTHON, ROOT, VENV, install_system_packages

WORK = ROOT / "build" / "oldest"


def oldest_versions() -> list[str]:
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    project, to_build = settings["project"], settings["build-system"]["requires"]
    wanted = *to_build, *project["dependencies"], *project["optional-dependencies"]["dev"]
    return [each.replace(">=", "==") for each in wanted]


def main() -> int:
    install_system_packages()
    python = WORK / PYTHON.relative_to(VENV)
    subprocess.run([sys.executable, "-m", "venv", "--clear", WORK], check=True)
    pip = python, "-m", "pip", "install", "--quiet"
    subprocess.run([*pip, "wheel", *oldest_versions()], check=True)
    subprocess.run([*pip, "--no-build-isolation", "--no-deps", "--editable", ROOT], check=True)
    tests = python, "-m", "pytest", "-n", "auto", "--dist", "loadfile", *sys.argv[1:]
    return subprocess.run(tests, cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main())

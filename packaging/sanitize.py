"""Runs the tests of the compiled modules under AddressSanitizer. It needs Linux and GCC.

    .venv/bin/python packaging/sanitize.py [PYTEST ARGUMENT...]

The instrumented build goes into `build/sanitized`, so the ordinary one stays as it is.
"""

import os
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from compiled import ROOT, compiled_modules

BUILD = ROOT / "build/sanitized"
LIBRARY = BUILD / "lib"
# By Python's allocator, the tests. Its own pools are twice as fast but hide where a buffer ends:
# the sampling keeps its numbers in Python's arrays, while the search calls `calloc` itself.
TESTS = {
    "pymalloc": ("tests/engine/search", "tests/engine/practice/test_improvement.py"),
    "malloc": ("tests/engine/robustness",),
}
NONE_SELECTED = 5  # pytest's exit code when `-k` leaves one of the runs nothing


def build() -> None:
    shutil.rmtree(BUILD, ignore_errors=True)
    command = [sys.executable, "setup.py", "--quiet", "build", "--parallel", "2"]
    command += ["--build-lib", str(LIBRARY), "--build-temp", str(BUILD / "objects")]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stdout + done.stderr)


def sanitizer_environment() -> dict[str, str]:
    # Python links neither, and the sanitizer must see C++'s exceptions from the start.
    libraries = [
        subprocess.check_output(["cc", f"-print-file-name={name}"], text=True).strip()
        for name in ("libasan.so", "libstdc++.so.6")
    ]
    return {
        "LD_PRELOAD": " ".join(libraries),
        "ASAN_OPTIONS": "detect_leaks=0",  # Python does not free everything at exit
        "PYTHONPATH": str(LIBRARY),
    }


def run_tests(arguments: list[str]) -> int:
    import pytest

    for name in compiled_modules():
        if b"__asan_init" not in Path(import_module(name).__file__ or "").read_bytes():
            sys.exit(f"{name} was loaded without AddressSanitizer.")
    os.chdir(ROOT)
    # Capturing by file descriptor would swallow the sanitizer's report.
    return pytest.main(["--capture=sys", "-p", "no:cacheprovider", *arguments])


def main() -> None:
    if "SHUNTDESK_SANITIZE" in os.environ:
        sys.exit(run_tests(sys.argv[1:]))
    os.environ["SHUNTDESK_SANITIZE"] = "1"  # `setup.py` reads it too
    build()
    # The sanitizer has to be loaded before Python is.
    environment, failed = os.environ | sanitizer_environment(), False
    for allocator, tests in TESTS.items():
        command = sys.executable, __file__, *tests, *sys.argv[1:]
        done = subprocess.run(command, env=environment | {"PYTHONMALLOC": allocator})
        failed |= done.returncode not in (0, NONE_SELECTED)
    sys.exit(failed)


if __name__ == "__main__":
    main()

"""What pyproject.toml cannot say: the compiled parts, and what ships inside the package."""

import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

KERNEL = Path("shuntdesk/engine/search/kernel")
OPTIMISED = ["/O2"] if sys.platform == "win32" else ["-O3", "-g0"]
kernel = Extension(
    "shuntdesk.engine.search.kernel.core",
    [(KERNEL / "core.pyx").as_posix()],
    depends=[path.as_posix() for path in KERNEL.glob("*.py")],
    extra_compile_args=OPTIMISED,
)
sampling = Extension(
    "shuntdesk.engine.robustness.sampling",
    ["shuntdesk/engine/robustness/sampling.py"],
    extra_compile_args=OPTIMISED,
)

setup(
    packages=[*find_packages(include=["shuntdesk*"]), "shuntdesk.resources", "shuntdesk.manual"],
    package_dir={
        "shuntdesk": "shuntdesk",
        "shuntdesk.resources": "resources",
        "shuntdesk.manual": "docs",
    },
    package_data={
        "shuntdesk": ["py.typed"],
        "shuntdesk.resources": ["**/*"],
        "shuntdesk.manual": ["*.md", "*.png", "*.svg"],
    },
    ext_modules=cythonize([kernel, sampling], build_dir="build/cython"),
)

"""What pyproject.toml cannot say: the compiled search, and `resources/` inside the package."""

import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

KERNEL = Path("shuntdesk/engine/search/kernel")
kernel = Extension(
    "shuntdesk.engine.search.kernel.core",
    [(KERNEL / "core.pyx").as_posix()],
    depends=[path.as_posix() for path in KERNEL.glob("*.py")],
    extra_compile_args=["/O2"] if sys.platform == "win32" else ["-O3", "-g0"],
)

setup(
    packages=[*find_packages(include=["shuntdesk*"]), "shuntdesk.resources"],
    package_dir={"shuntdesk": "shuntdesk", "shuntdesk.resources": "resources"},
    package_data={"shuntdesk": ["py.typed"], "shuntdesk.resources": ["**/*"]},
    ext_modules=cythonize([kernel], build_dir="build/cython"),
)

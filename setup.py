"""What pyproject.toml cannot say: the compiled parts, and what ships inside the package."""

import os
import runpy

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

if "SHUNTDESK_SANITIZE" in os.environ:  # see packaging/sanitize.py
    link_flags = ["-fsanitize=address"]
    compile_flags = [*link_flags, "-O1", "-g1", "-fno-omit-frame-pointer"]
else:
    link_flags = []
    # The kernel is one large file of small functions, in which GCC would stop inlining early.
    compile_flags = ["-O3", "-g0", "-finline-limit=600", "--param=inline-unit-growth=300"]


class BuildExtensions(build_ext):
    """The flags depend on the compiler and not on the system: Windows has GCC too."""

    def build_extension(self, ext: Extension) -> None:
        if self.compiler.compiler_type == "msvc":
            ext.extra_compile_args = ["/O2", "/bigobj"]
        super().build_extension(ext)


compiled = runpy.run_path("packaging/compiled.py")
extensions = []
for name, paths in compiled["compiled_modules"]().items():
    source, *included = (path.relative_to(compiled["ROOT"]).as_posix() for path in paths)
    extensions.append(
        Extension(
            name,
            [source],
            depends=included,
            extra_compile_args=compile_flags,
            extra_link_args=link_flags,
        )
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
    cmdclass={"build_ext": BuildExtensions},
    ext_modules=cythonize(extensions, build_dir="build/cython"),
)

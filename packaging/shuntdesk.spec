"""The standalone build, for Linux, Windows and macOS. `build.py` runs it."""

import shutil
import subprocess
import sys
from pathlib import Path, PurePath

from PyInstaller.utils.hooks import collect_data_files, collect_dynamic_libs, collect_submodules

import shuntdesk
from shuntdesk.text import languages

HERE, WORK = Path(SPECPATH), Path(workpath)
sys.path.append(str(HERE))
from dressing import draw_icon, windows_version
from notices import notices

PACKAGE, VERSION = Path(shuntdesk.__file__).parent, shuntdesk.__version__
LINUX, WINDOWS, MACOS = (sys.platform == name for name in ("linux", "win32", "darwin"))

# What our libraries can use, but never do for us.
UNUSED_MODULES = [
    *("_hashlib", "_sqlite3", "_ssl", "curses", "readline", "sqlite3", "ssl", "tkinter"),
    *("Cython", "cython", "pyximport", "pkg_resources", "setuptools", "pydantic.mypy"),
    *("dask", "distributed", "matplotlib", "pandas", "PIL", "pytest", "scipy"),
    *("numpy.f2py", "numpy.fft", "numpy.testing", "pyqtgraph.examples", "pyqtgraph.opengl"),
    *("pyqtgraph.console", "pyqtgraph.dockarea", "pyqtgraph.flowchart"),
    *("PySide6.QtDBus", "PySide6.QtNetwork", "PySide6.QtTest"),
    *("PySide6.QtOpenGL", "PySide6.QtOpenGLWidgets", "pydoc_data"),
    *("osmium.replication", "requests", "urllib3", "certifi", "charset_normalizer", "idna"),
]
UNUSED_FILES = [
    # The window is painted without OpenGL.
    *("opengl32sw.dll", "*Qt6OpenGL*", "xcbglintegrations/*", "wayland-graphics-integration-*/*"),
    *("pyqtgraph/icons/peegee/*", "pyqtgraph/colors/maps/*"),
    *(f"plugins/{kind}/*" for kind in ("egldeviceintegrations", "generic", "tls")),
    *(f"imageformats/*q{kind}.*" for kind in ("gif", "pdf", "tga", "wbmp", "webp")),
    *(f"platforms/libq{kind}*" for kind in ("eglfs", "linuxfb", "minimal", "vkkhr", "vnc")),
    "platformthemes/libqgtk3.so",
    "*virtualkeyboard*",
    *(f"*Qt6{part}*" for part in ("Egl", "Network", "Pdf", "Qml", "Quick", "VirtualKeyboard")),
]
LOCALES = ("root", "en_001", "en_GB", *languages())
# The desktop's own libraries must match its fonts and drivers, so they stay out. These few are
# often missing there, or have another version in their name.
SYSTEM_LIBRARIES = [
    *("libbz2*", "libffi*", "liblzma*", "libmpdec*"),
    *(f"libxcb-{name}.*" for name in ("cursor", "icccm", "image", "keysyms", "render-util", "util")),
]
# These come with their symbols. Stripping everything is known to break libraries that a wheel's
# repair tool has patched, such as NumPy's.
STRIPPED = [
    *("libpython*", "**/lib-dynload/*.so", "chardet/_kernel*.so", "**/libpdfium.so"),
    "shuntdesk/**/*.so",
    *("PySide6/Qt/lib/libicui18n.so*", "PySide6/Qt/lib/libicuuc.so*"),
    *(f"ortools/.libs/lib{name}.so*" for name in ("highs", "ortools", "protobuf", "scip")),
    *("ortools/.libs/libC*.so*", "ortools/.libs/libOsi*.so*"),
]


def our_modules():
    """All of them, since commands and the worker's jobs are imported by name."""
    for path in PACKAGE.rglob("*"):
        *folders, file = path.relative_to(PACKAGE.parent).parts
        name = file.partition(".")[0]
        is_kernel_source = folders[-1] == "kernel" and path.suffix == ".py"
        if path.suffix in (".py", ".so", ".pyd") and not is_kernel_source and name != "__main__":
            yield ".".join(folders if name == "__init__" else (*folders, name))


def our_data():
    for folder in ("resources", "manual"):
        for path in (PACKAGE / folder).rglob("*"):
            if path.is_file() and path.suffix not in (".py", ".pyc"):
                yield str(path), str(path.parent.relative_to(PACKAGE.parent))


def is_used(path):
    if path.parent.name == "locale-data":  # Babel has 30 MB of them
        return path.stem in LOCALES
    if path.suffix == ".qm":  # the words on Qt's own buttons and dialogs
        return path.stem.removeprefix("qtbase_") in languages()
    return not any(map(path.match, UNUSED_FILES))


def used(entries):
    return [each for each in entries if is_used(PurePath(each[0]))]


found = Analysis(
    [str(HERE / "launch.py")],
    hiddenimports=[
        *(name for name in our_modules() if not name.startswith("shuntdesk.manual.")),
        "ortools.util.python.sorted_interval_list",  # imported from C++
        *collect_submodules("chardet"),  # its compiled modules import each other
        *collect_submodules("osmium", lambda name: "replication" not in name),  # so do these
    ],
    # On Windows OR-Tools loads these by their paths, which the analysis cannot see.
    binaries=collect_dynamic_libs("ortools") if WINDOWS else [],
    datas=[*our_data(), *collect_data_files("chardet")],
    excludes=UNUSED_MODULES,
)
if LINUX:
    found.exclude_system_libraries(SYSTEM_LIBRARIES)
binaries, datas = used(found.binaries), used(found.datas)
sources = [source for _, source, _ in (*found.scripts, *found.pure, *binaries, *datas) if source]
(WORK / "NOTICES.txt").write_text(notices(sources, VERSION), encoding="utf-8")

suffix = ".ico" if WINDOWS else ".icns" if MACOS else ".png"
icon = draw_icon(PACKAGE / "resources" / "icon.svg", WORK / f"shuntdesk{suffix}")
modules = PYZ(found.pure)


def program(name, console):
    dress = {"icon": str(icon), "version": windows_version(VERSION)} if WINDOWS else {}
    return EXE(
        modules, found.scripts, exclude_binaries=True, name=name, console=console, upx=False, **dress
    )


# Windows and macOS tell a program with a window from one with a console; Linux does not.
programs = [program("shuntdesk", console=True)]
if not LINUX:
    programs.append(program("shuntdesk-window", console=False))
folder = COLLECT(*programs, binaries, datas, name="shuntdesk", upx=False)
top = Path(DISTPATH, "shuntdesk")
shutil.copy(WORK / "NOTICES.txt", top)
shutil.copytree(PACKAGE / "resources" / "example", top / "examples" / "yard")
shutil.copytree(PACKAGE / "resources" / "network", top / "examples" / "network")
if LINUX:
    heavy = [file for pattern in STRIPPED for file in (top / "_internal").glob(pattern)]
    subprocess.run(["strip", "--strip-unneeded", *heavy], check=True)
    for file in (icon, HERE / "add-to-menu.sh"):
        shutil.copy(file, top)
    entry = (HERE / "shuntdesk.desktop").read_text(encoding="utf-8")
    (top / "shuntdesk.desktop").write_text(f"{entry}X-AppVersion={VERSION}\n", encoding="utf-8")
if MACOS:
    BUNDLE(
        folder,
        [("NOTICES.txt", str(WORK / "NOTICES.txt"), "DATA")],
        name="ShuntDesk.app",
        icon=str(icon),
        version=VERSION,
        bundle_identifier="shuntdesk.ShuntDesk",
        info_plist={
            "CFBundleExecutable": "shuntdesk-window",
            "LSBackgroundOnly": False,
            "NSHighResolutionCapable": True,
        },
    )

"""The Windows zip's tests, under Wine: `python build.py test --windows`. It needs `wine` and `micromamba`."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import build

FOLDER = build.CACHE / "windows"
PYTHON = FOLDER / "python"
PROFILE = FOLDER / "profile é"  # Blender's; many users' names are not ASCII
VERSION = "3.11"
PACKAGES = [*build.blender_requirements("4.5"), *build.TOOLS, "colorama"]  # pip picks no Windows-only package here
INSTALL = """
import bpy, os, sys
bpy.ops.extensions.package_install_files(filepath=sys.argv[1], repo="user_default", enable_on_install=True)
bpy.ops.wm.save_userpref()
os._exit(not hasattr(bpy.context.scene, "facedef"))
"""


def _seen_by_wine(path: Path | str) -> str:
    return "Z:" + str(Path(path).resolve()).replace("/", "\\")


def _wine(*arguments: str | Path, **variables: str) -> None:
    """Through pipes, since a Windows Python cannot use this terminal."""
    own = {
        "WINEPREFIX": str(FOLDER / "wine"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml=",  # or Wine asks to download .NET and a browser
        "WINEPATH": _seen_by_wine(PYTHON / "Library" / "bin"),
        "BLENDER_USER_RESOURCES": _seen_by_wine(PROFILE),
        "LC_ALL": "C.UTF-8",
    }
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "FACEDEF", "TMP"))}
    with subprocess.Popen(
        list(map(str, arguments)),
        cwd=build.ROOT,
        env=kept | own | variables,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        assert process.stdout is not None
        while said := os.read(process.stdout.fileno(), 4096):
            sys.stdout.buffer.write(said)
            sys.stdout.flush()
    if process.returncode:
        raise SystemExit(process.returncode)


def _set_up() -> None:
    stamp = FOLDER / "installed.txt"
    if stamp.exists() and stamp.read_text(encoding="utf-8") == repr(PACKAGES):
        return
    print(f"Setting up {FOLDER.relative_to(build.ROOT)}", file=sys.stderr, flush=True)
    shutil.rmtree(FOLDER, ignore_errors=True)
    FOLDER.mkdir(parents=True)
    create = "micromamba", "create", "--yes", "--quiet", "--platform", "win-64", "--channel", "conda-forge"
    build.run(*create, "--prefix", PYTHON, f"python={VERSION}")
    for_windows = "--platform=win_amd64", f"--python-version={VERSION}", "--only-binary=:all:", "--no-compile"
    build.pip(Path(sys.executable), "install", *for_windows, "--target", PYTHON / "Lib" / "site-packages", *PACKAGES)
    _wine("wine", "wineboot", "--init")
    _wine("wine", "winecfg", "-v", "win10")
    stamp.write_text(repr(PACKAGES), encoding="utf-8")


def main(arguments: list[str]) -> None:
    if missing := [name for name in ("wine", "micromamba") if not shutil.which(name)]:
        raise SystemExit(f"The tests for Windows need {' and '.join(missing)}; on Debian, wine needs wine64 too.")
    _set_up()
    archive = build.build_zip(Path(sys.executable), "windows-x64", VERSION)
    shutil.rmtree(PROFILE, ignore_errors=True)
    PROFILE.mkdir()
    _wine("wine", PYTHON / "python.exe", "-c", INSTALL, _seen_by_wine(archive))
    # The tests get the core and the libraries from the installed zip, but a Blender profile of their own.
    wheels = next(PROFILE.glob("extensions/.local/lib/*/site-packages"))
    _wine(
        "wine",
        PYTHON / "python.exe",
        *("-m", "pytest", "-m", "windows", "-n0", *arguments),
        PYTHONPATH=f"{_seen_by_wine(wheels)};{_seen_by_wine(build.ROOT)}",
        FACEDEF_NETWORKS=_seen_by_wine(os.environ[build.NETWORKS]),
        FACEDEF_PROFILE=_seen_by_wine(PROFILE),
        BLENDER_USER_RESOURCES=_seen_by_wine(FOLDER / "wine"),
    )


if __name__ == "__main__":
    main(sys.argv[1:])

"""Build, demonstrate and test FaceDef. Needs only Python 3.11 or 3.13: it sets up its own environment.

python build.py               the extension's zips for this platform, one for each Python (--all: for every platform)
python build.py demo [VIDEO]  out/demo.blend and out/demo.mp4
python build.py test [...]    the tests; further arguments go to pytest
python build.py test --windows  those that touch paths, processes and installing, on the Windows zip under Wine
python build.py bounds        the core's tests on its lowest libraries, or under Python 3.13 on the newest
python build.py lint          ruff and mypy
python build.py bench [...]   the benchmarks
python build.py model         rebuild the built-in model
python build.py visemes       train the head that hears visemes
python build.py networks      print the folder with the tests' copy of the face networks
"""

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
CACHE = ROOT / ".cache"

# The Blender to develop against for each Python, and the numpy that each Blender ships.
DEFAULT_BLENDER = {(3, 11): "4.5", (3, 13): "5.2"}
NUMPY = {"4.2": "1.24.3", "4.3": "1.24.3", "4.4": "1.26.4", "4.5": "1.26.4", "5.0": "1.26.4"}
NUMPY |= {"5.1": "2.3.*", "5.2": "2.3.*"}
# What the zip carries. The versions are the newest that run on Blender 4.2's numpy. OpenCV's wheel
# declares numpy 2 but works with 1, so like Blender we install these without their dependencies.
WHEELS = [
    "av==18.1.1",
    "opencv-python-headless==4.13.0.92",
    "scipy==1.15.3",
    "scikit-learn==1.7.2",
    "joblib==1.5.2",
    "threadpoolctl==3.6.0",
    "tqdm==4.67.1",
    "plyfile==1.1",
]
# Runs the networks twice as fast as OpenCV. It has no wheel for Intel Macs.
ACCELERATOR = "ai-edge-litert==2.1.2"
TOOLS = [
    "pytest==9.0.3",
    "pytest-xdist==3.9.0",
    "hypothesis==6.155.2",
    "imageio-ffmpeg==0.6.0",
]
CHECKERS = ["matplotlib==3.10.7", "ruff==0.17.8", "mypy==2.5.0"]  # and the plots; only beside the default Blender
PEERS = ["pylivelinkface==0.1", "python-osc==1.10.2", "ufbx==0.0.5"]  # read what FaceDef writes; likewise
SPEAKERS = ["piper-tts==1.8.0", "onnx==1.24.0", "onnxruntime==1.32.0", "wordfreq==3.1.1", "scipy"]  # for `visemes`
BOUND_TESTS = [f"tests/core/{folder}" for folder in ("footage", "vision", "cli", "formats", "workflows/test_track.py")]
NETWORKS = "FACEDEF_NETWORKS"
PYTHONS = ("3.11", "3.13")
LARGEST_ZIP = 200 * 10**6  # bytes
PLATFORMS = {
    "linux-x64": ["manylinux2014_x86_64", "manylinux_2_27_x86_64", "manylinux_2_28_x86_64"],
    "windows-x64": ["win_amd64"],
    "macos-arm64": ["macosx_14_0_arm64"],
    "macos-x64": ["macosx_14_0_x86_64"],
}


def run(*command: str | Path) -> None:
    # Environments are installed without bytecode, which is much quicker, so Python must keep what it compiles.
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    code = subprocess.run([str(word) for word in command], cwd=ROOT, env=variables, check=False).returncode
    if code:
        raise SystemExit(code)


def pip(python: Path, *arguments: str | Path) -> None:
    run(python, "-m", "pip", "--disable-pip-version-check", "--quiet", *arguments)


def environment(name: str, *installs: list[str]) -> Path:
    """The Python of a virtual environment in .cache, made anew whenever what it should hold changes."""
    folder = CACHE / f"{name}-py{this_python()}"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "installed.txt"
    wanted = repr((str(ROOT), installs))
    if not (python.exists() and stamp.exists() and stamp.read_text(encoding="utf-8") == wanted):
        print(f"Setting up {folder.relative_to(ROOT)}", file=sys.stderr, flush=True)
        venv.create(folder, clear=True, with_pip=True, symlinks=os.name != "nt")
        for arguments in installs:
            pip(python, "install", "--no-compile", *arguments)
        stamp.write_text(wanted, encoding="utf-8")
    return python


def blender_requirements(blender: str) -> list[str]:
    """Of a series such as 4.2, its last release; of 4.2.0, that one."""
    return [f"bpy=={blender}.*", f"numpy=={NUMPY[blender[:3]]}"]


def wheels_for(target: str) -> list[str]:
    return [*WHEELS, ACCELERATOR] if target in PLATFORMS and target != "macos-x64" else WHEELS


def development(blender: str, checkers: bool) -> Path:
    """Blender as a module, the zip's wheels, the tools, and the core from this checkout."""
    wheels = ["--no-deps", *wheels_for(this_platform())]
    installs = (
        [*blender_requirements(blender), *TOOLS, *(CHECKERS + PEERS) * checkers],
        wheels,
        ["--no-deps", "--editable", str(ROOT)],
    )
    return environment(f"bpy{blender}" if checkers else f"test{blender}", *installs)


def at_the_bounds() -> Path:
    """A Python without Blender, with the lowest or the newest libraries that pyproject.toml admits."""
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["dependencies"]
    if this_python() == PYTHONS[-1]:  # the newest libraries may not exist for the older one
        return environment("newest", [*TOOLS, *needs, "--editable", str(ROOT)])
    lowest = ["--no-deps", "joblib", *(need.replace(">=", "==", 1) for need in needs), "--editable", str(ROOT)]
    return environment("lowest", TOOLS, lowest)


def this_python() -> str:
    return f"{sys.version_info.major}.{sys.version_info.minor}"


def this_platform() -> str:
    system = {"Darwin": "macos"}.get(platform.system(), platform.system().lower())
    machine = platform.machine().lower()
    return f"{system}-{'x64' if machine in ('x86_64', 'amd64') else machine.replace('aarch', 'arm')}"


def extension_tool(python: Path) -> Path:
    """Blender's own packer and validator, from the bpy wheel."""
    return next(python.parent.parent.rglob("bl_pkg/cli/blender_ext.py"))


def networks_folder(python: Path, publisher: bool) -> str:
    command = [str(python), "-m", "tools.networks", *["--publisher"] * publisher]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        raise SystemExit(done.returncode)
    return done.stdout.splitlines()[-1]


def build_core(python: Path, staging: Path, wheels: Path) -> None:
    """The core's wheel with the networks in it, so that installing the zip needs no download."""
    for name in ("core", "licenses"):
        shutil.copytree(ROOT / name, staging / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", "NOTICE.md"):
        shutil.copy(ROOT / name, staging)
    run(python, "-m", "tools.networks", "--copy-to", staging / "core" / "facedef" / "data")
    pip(python, "wheel", "--no-deps", "--wheel-dir", wheels, staging)


def release() -> str:
    """The version stands only in the core's __init__.py."""
    source = (ROOT / "core" / "facedef" / "__init__.py").read_text(encoding="utf-8")
    return re.findall(r'__version__ = "(.+)"', source)[0]


def zip_name(target: str, version: str) -> str:
    return f"facedef-{release()}-{target}{'' if version == PYTHONS[0] else '-py' + version.replace('.', '')}.zip"


def fetch_wheels(python: Path, target: str, version: str, wheels: Path) -> None:
    """For one Python and named after it: Blender 4.2.0 ignores that tag, and 4.3.0 skips a wheel with an older one."""
    tags = [f"--platform={tag}" for tag in PLATFORMS[target]]
    pip(python, "download", "--no-deps", *tags, f"--python-version={version}", "--dest", wheels, *wheels_for(target))
    for wheel in list(wheels.glob("*-abi3-*.whl")):
        wheel.rename(wheels / re.sub(r"-cp\d+-abi3-", f"-cp{version.replace('.', '')}-abi3-", wheel.name))


def build_zip(python: Path, target: str, version: str) -> Path:
    if target not in PLATFORMS:
        raise SystemExit(f"There is no build for {target}; the platforms are {', '.join(PLATFORMS)}.")
    manifest = (ROOT / "blender_manifest.toml").read_text(encoding="utf-8")
    output = ROOT / "dist" / zip_name(target, version)
    output.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as temporary:
        source = Path(temporary) / "facedef"
        shutil.copytree(ROOT / "facedef_addon", source, ignore=shutil.ignore_patterns("__pycache__"))
        shutil.copytree(ROOT / "licenses", source / "licenses")
        for name in ("LICENSE", "NOTICE.md"):
            shutil.copy(ROOT / name, source)
        wheels = source / "wheels"
        build_core(python, Path(temporary) / "core", wheels)
        fetch_wheels(python, target, version, wheels)
        names = ", ".join(f'"./wheels/{wheel.name}"' for wheel in sorted(wheels.iterdir()))
        additions = f'version = "{release()}"\nplatforms = ["{target}"]\nwheels = [{names}]\n\n[permissions]'
        (source / "blender_manifest.toml").write_text(manifest.replace("[permissions]", additions), encoding="utf-8")
        run(python, extension_tool(python), "build", "--source-dir", source, "--output-filepath", output)
    run(python, extension_tool(python), "validate", output)
    if output.stat().st_size >= LARGEST_ZIP:
        raise SystemExit(f"{output} is larger than the {LARGEST_ZIP // 10**6} MB that Blender's platform takes.")
    return output


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = ["zip", "demo", "test", "bounds", "lint", "bench", "model", "character", "visemes", "networks"]
    parser.add_argument("command", nargs="?", default="zip", choices=commands)
    parser.add_argument("--all", action="store_true", help="build the zips of all platforms")
    parser.add_argument("--windows", action="store_true", help="test the Windows zip under Wine")
    parser.add_argument("--blender", help="the version of bpy to use: a series such as 4.2, or a release such as 4.2.0")
    options, rest = parser.parse_known_args()
    if sys.version_info[:2] not in DEFAULT_BLENDER:
        raise SystemExit(f"Blender runs on Python 3.11 or 3.13, but this is {platform.python_version()}.")
    if rest and options.command in ("zip", "lint", "networks"):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    blender = options.blender or DEFAULT_BLENDER[sys.version_info[:2]]
    if blender[:3] not in NUMPY:
        parser.error(f"--blender is one of {', '.join(NUMPY)}, or a release of one")
    if (needed := PYTHONS[blender >= "5.1"]) != this_python():
        raise SystemExit(f"Blender {blender} needs Python {needed}; run this script with that.")
    python = development(blender, checkers=options.blender is None)
    if options.command not in ("lint", "networks") and not os.environ.get(NETWORKS):
        os.environ[NETWORKS] = networks_folder(python, publisher=options.command in ("zip", "demo"))
    if options.command == "networks":
        print(networks_folder(python, publisher=False))
    elif options.command == "zip":
        for target in PLATFORMS if options.all else [this_platform()]:
            for version in sorted(PYTHONS, key=lambda each: each == this_python()):
                print(build_zip(python, target, version), flush=True)
    elif options.command == "test" and options.windows:
        run(python, "-m", "tools.windows", *rest)
    elif options.command == "bounds":
        run(at_the_bounds(), "-m", "pytest", *BOUND_TESTS, *rest)
    elif options.command == "visemes":
        run(environment("speaking", SPEAKERS), "-m", "tools.visemes.speaking", CACHE / "data" / "speech")
        run(python, "-m", "tools.visemes.training", CACHE / "data" / "speech", *rest)
    elif options.command == "demo":
        run(python, "-m", "tools.demo", *(Path(video).resolve() for video in rest))
    elif options.command == "lint":
        for tool in (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]):
            run(python, "-m", *tool)
    else:
        run(
            python,
            "-m",
            {"test": "pytest", "bench": "tools.bench"}.get(options.command, f"tools.build_{options.command}"),
            *rest,
        )


if __name__ == "__main__":
    main()

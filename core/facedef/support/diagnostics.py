"""What a fault report needs: the versions, the platform, the networks' engine and the last logs. Light to import."""

import getpass
import os
import platform
import re
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from ..vision import network_file
from .logs import log_files, log_folder

LIBRARIES = "numpy", "scipy", "scikit-learn", "opencv-python-headless", "av", "ai-edge-litert"
LOGS = 2  # since Blender's own may be newer than its worker's
LOG_LINES = 80
PATIENCE = 60  # seconds
_HOMES = re.compile(r"(?i)([\\/]+(?:home|users|media|run[\\/]+media)[\\/]+)[^\\/\n'\"]+")


def diagnostics(facts: Mapping[str, str]) -> str:
    """`facts` come first, such as the versions of FaceDef and of Blender."""
    facts = {
        **facts,
        "Platform": f"{platform.platform()}, {os.cpu_count()} cores",
        "Python": platform.python_version(),
        **{name: _version(name) for name in LIBRARIES},
        "Engine": _engine(),
        "Networks": os.environ.get(network_file.VARIABLE)
        or ("in the zip" if network_file.PACKED.is_file() else "cached"),
        "Logs": str(log_folder()),
    }
    lines = [f"{name}: {value}" for name, value in facts.items()]
    for path in log_files()[-LOGS:]:
        with suppress(OSError):
            lines += ["", f"--- {path.name}", *path.read_text("utf-8", "replace").splitlines()[-LOG_LINES:]]
    return anonymous("\n".join(lines))


def _version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "missing"


def _engine() -> str:
    """Asked of a child, which may crash over a library, and keeps none of them loaded."""
    script = "from facedef.vision.engines import engine_name; print(engine_name())"
    paths = os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, sys.path)])
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", script],
            env=os.environ | {"PYTHONPATH": paths, "PYTHONUTF8": "1"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=PATIENCE,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return f"unknown ({type(error).__name__})"
    said = (done.stderr if done.returncode else done.stdout).decode(errors="replace").strip().splitlines()
    return f"none ({said[-1] if said else done.returncode})" if done.returncode or not said else said[-1]


def anonymous(text: str) -> str:
    """Without the names of home folders, and without a folder that has this user's name."""
    text = _HOMES.sub(r"\1USER", text)
    with suppress(OSError, KeyError, ImportError, RuntimeError):
        for name in filter(None, {getpass.getuser(), Path.home().name}):
            text = re.sub(rf"(?i)(?<=[\\/]){re.escape(name)}(?![^\\/\s'\"])", "USER", text)
    return text

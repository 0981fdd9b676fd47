"""`blender --command facedef …` runs FaceDef's command line, on a machine that has only Blender and the add-on."""

import subprocess
import sys

import bpy

from .worker_process import child_environment

_handles: list[object] = []


def _run(arguments: list[str]) -> int:
    """In a child, so that PyAV's FFmpeg never meets Blender's."""
    own = {"FACEDEF_BLENDER": bpy.app.binary_path, "FACEDEF_ADDON": __package__.rpartition(".")[0]}
    command = [sys.executable, "-P", "-s", "-m", "facedef", *arguments]
    return subprocess.run(command, env=child_environment() | own, check=False).returncode


def attach() -> None:
    _handles.append(bpy.utils.register_cli_command("facedef", _run))


def detach() -> None:
    while _handles:
        bpy.utils.unregister_cli_command(_handles.pop())

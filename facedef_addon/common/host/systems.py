"""What can be wrong with FaceDef's place on this computer, and is known before it does harm."""

import plistlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from facedef import FaceDefError

BINARIES = ".dll", ".pyd"
REPAIR = (
    "Blender has deleted part of FaceDef's libraries ({}). To repair them, restart Blender, and before anything else "
    "switch FaceDef off and on under Preferences > Add-ons."
)
damage: list[str] = []  # what to tell the user, if this installation cannot work


def missing_libraries(addon: Path, packages: Path) -> list[str]:
    """The folders of the add-on's wheels that lack a binary.

    Windows cannot delete a library that is in use. If the add-on is switched off meanwhile, Blender deletes the library
    at its next start, even if the add-on has been switched on again.
    """
    missing = []
    for wheel in sorted(addon.glob("wheels/*.whl")):
        with suppress(OSError):  # another extension may have brought a newer version
            record = packages / f"{'-'.join(wheel.name.split('-')[:2])}.dist-info" / "RECORD"
            files = (line.partition(",")[0] for line in record.read_text(encoding="utf-8").splitlines())
            missing += [
                file.partition("/")[0] for file in files if file.endswith(BINARIES) and not (packages / file).exists()
            ]
    return list(dict.fromkeys(missing))


def check_libraries(addon: Path, packages: Path) -> None:
    missing = missing_libraries(addon, packages)
    damage[:] = [REPAIR.format(", ".join(missing))] * bool(missing)


def check_camera_is_allowed(system: str, blender: str, variables: Mapping[str, str]) -> None:
    """macOS kills a process that opens the camera, unless the app that started it says why it needs one."""
    if system != "darwin" or not blender or "TERM_PROGRAM" in variables:
        return
    try:
        facts = plistlib.loads((Path(blender).parent.parent / "Info.plist").read_bytes())
    except (OSError, ValueError):
        return
    if "NSCameraUsageDescription" not in facts:
        raise FaceDefError(
            "This Blender cannot ask macOS for the camera. Use a Blender from December 2025 or later, "
            f"or start this one from Terminal, as {blender}."
        )

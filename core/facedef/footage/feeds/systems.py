"""How FFmpeg names and opens cameras and microphones on Linux, Windows and macOS."""

import errno
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import av
import av.device
import av.logging

from ...common.errors import FaceDefError

Options = dict[str, str]
# DirectShow and AVFoundation refuse a mode that the camera lacks. AVFoundation's own default is 29.97, which most lack.
MODES: list[Options] = [
    {"video_size": "1280x720", "framerate": "30"},
    {"video_size": "640x480", "framerate": "30"},
    {"framerate": "30"},
    {},
]
ALSA_SETTINGS = Path("/usr/share/alsa/alsa.conf")
ALSA_PLUGINS = "/usr/lib/x86_64-linux-gnu/alsa-lib", "/usr/lib64/alsa-lib", "/usr/lib/alsa-lib"
DIRECTSHOW_DEVICE = re.compile(r'"(.*)" \((.*)\)\s*Alternative name "(.*)"')
CAUSES = {
    errno.ENOENT: "is not connected",
    errno.ENODEV: "is not connected",
    errno.EBUSY: "is in use by another program",
    errno.EACCES: "may not be used by you; join the group video",
    errno.EPERM: "may not be used by you; allow it in the system's privacy settings",
}


@dataclass(frozen=True)
class Device:
    name: str
    format: str
    address: str
    modes: Sequence[Options] = ({},)  # the best first

    def failure(self, error: av.FFmpegError) -> FaceDefError:
        """Only Linux tells a camera that is busy from one that is forbidden."""
        unknown = "cannot be opened: another program uses it, or the system's privacy settings forbid it"
        return FaceDefError(f"{self.name} {CAUSES.get(error.errno or 0, unknown)}.")


def _listed(form: str, kind: str) -> list[av.device.DeviceInfo]:
    try:
        devices = av.enumerate_input_devices(form)
    except (ValueError, av.FFmpegError):
        devices = _logged_by_directshow() if form == "dshow" else []
    return [each for each in devices if kind in (each.media_types or [kind])]


def _logged_by_directshow() -> list[av.device.DeviceInfo]:
    """Its list fails on a computer that has no microphone, but its log still names the cameras."""
    level = av.logging.get_level()
    av.logging.set_level(av.logging.INFO)
    with av.logging.Capture() as lines, suppress(ValueError, av.FFmpegError):
        av.open("dummy", "r", format="dshow", options={"list_devices": "true"})
    av.logging.set_level(level)
    found = DIRECTSHOW_DEVICE.findall("".join(text for _, _, text in lines))
    return [av.device.DeviceInfo(name, words, False, kinds.split(", ")) for words, kinds, name in found]


def cameras(system: str = sys.platform, root: Path = Path("/sys/class/video4linux")) -> dict[int, Device]:
    """By their numbers."""
    if system == "win32":  # its default buffer holds less than two raw pictures
        modes = [mode | {"rtbufsize": "16M"} for mode in MODES]
        found = [Device(each.description, "dshow", f"video={each.name}", modes) for each in _listed("dshow", "video")]
        return dict(enumerate(found))
    if system == "darwin":
        own = [each for each in _listed("avfoundation", "video") if not each.description.startswith("Capture screen")]
        return dict(enumerate(Device(each.description, "avfoundation", f"{each.name}:none", MODES) for each in own))
    # FFmpeg's list leaves out a forbidden camera. A further index is a camera's metadata. Raw 720p overloads USB 2.
    modes = [MODES[0] | {"input_format": "mjpeg"}, *MODES[1:]]
    nodes = {int(each.name[5:]): each for each in root.glob("video*") if _text(each / "index") in ("0", "")}
    return {
        number: Device(_text(node / "name") or f"Camera {number}", "v4l2", f"/dev/{node.name}", modes)
        for number, node in sorted(nodes.items())
    }


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace").strip() if path.is_file() else ""


def camera(number: int) -> Device:
    if number in (found := cameras()):
        return found[number]
    others = ", ".join(f"{each} ({device.name})" for each, device in found.items())
    raise FaceDefError(f"There is no camera {number}; {f'there is {others}' if others else 'none is connected'}.")


def microphones(system: str = sys.platform) -> list[Device]:
    """To be tried in turn."""
    if system == "win32":  # its default is to deliver every half second
        modes = [{"audio_buffer_size": "50"}]
        return [Device(each.description, "dshow", f"audio={each.name}", modes) for each in _listed("dshow", "audio")]
    if system == "darwin":
        return [Device("The microphone", "avfoundation", "none:default")]
    # PyAV's copy of ALSA looks where it was built: in the temporary folder, into which any user can write.
    os.environ.setdefault(
        "ALSA_PLUGIN_DIR", next((each for each in ALSA_PLUGINS if Path(each).is_dir()), ALSA_PLUGINS[-1])
    )
    if ALSA_SETTINGS.is_file():
        os.environ.setdefault("ALSA_CONFIG_PATH", str(ALSA_SETTINGS))
        os.environ.setdefault("ALSA_CONFIG_DIR", str(ALSA_SETTINGS.parent))
    return [Device("The microphone", "alsa", name) for name in ("default", "sysdefault", "plughw:0", "plughw:1")]

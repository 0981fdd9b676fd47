"""Reading one 1080p clip in the forms that phones and camcorders write."""

import subprocess
import tempfile
import time
from pathlib import Path

import imageio_ffmpeg

from facedef.footage.video import Video
from tools.downloads import clip

from ..report import table

RUNS = 3  # the quickest counts
PLAIN = "scale=1920:1080,setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709:range=tv"
HEVC = "-c:v", "libx265", "-preset", "superfast", "-b:v", "8M", "-x265-params", "log-level=none"
FORMS = {
    "8-bit HEVC": (PLAIN, HEVC),
    "HLG": (f"{PLAIN},zscale=p=bt2020:t=arib-std-b67:m=2020_ncl:npl=203,format=yuv420p10le", HEVC),
    "PQ": (f"{PLAIN},zscale=p=bt2020:t=smpte2084:m=2020_ncl:npl=203,format=yuv420p10le", HEVC),
    "H.264": (PLAIN, ("-preset", "veryfast", "-b:v", "8M")),
    "interlaced H.264": (f"{PLAIN},setfield=tff", ("-preset", "veryfast", "-b:v", "8M", "-flags", "+ildct+ilme")),
}


def milliseconds_a_frame(path: Path) -> float:
    start = time.perf_counter()
    frames = sum(1 for _ in Video(path))
    return (time.perf_counter() - start) * 1000 / frames


def run() -> None:
    times = {}
    with tempfile.TemporaryDirectory() as temporary:
        path = Path(temporary, "clip.mov")
        for name, (filters, options) in FORMS.items():
            source = "-i", str(clip("WolfgangLanger_Pexels.mp4")), "-frames:v", "150", "-an", "-vf", filters
            subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-y", *source, *options, path], check=True)
            times[name] = min(milliseconds_a_frame(path) for _ in range(RUNS))
    table("form", {name: {"ms a frame": each, "ratio": each / times["8-bit HEVC"]} for name, each in times.items()})

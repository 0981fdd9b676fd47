"""Time and memory of making a take of a voice alone."""

import tempfile
from pathlib import Path

from tests import speaker
from tests.acting import ffmpeg

from ..report import command, table

LENGTHS = {"20 s": 20, "1 min": 60, "1 hour": 3600}


def run() -> None:
    rows = {}
    with tempfile.TemporaryDirectory() as temporary:
        voice = Path(temporary, "voice.flac")
        for name, length in LENGTHS.items():
            ffmpeg("-stream_loop", -1, "-i", speaker.voice(), "-t", length, "-ar", 48_000, voice)
            _, seconds, peak = command("track", voice, "-o", Path(temporary, "take"))
            rows[name] = {"s": seconds, "% of its length": 100 * seconds / length, "peak, MB": peak}
    table("voice", rows)

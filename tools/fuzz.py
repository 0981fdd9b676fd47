"""Fuzz a parser: `python -m tools.fuzz NAME SECONDS`. It needs atheris, and starts from the tests' samples."""

import struct
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["facedef"]):
    from tests import phone
    from tests.core.formats import test_captures
    from tests.core.workflows.live import test_streams

# The starts of the names of each parser's samples.
CAPTURES = {
    "csv": ("Audio2Face CSV", "MediaPipe CSV"),
    "json": ("Audio2Face JSON", "MediaPipe JSON"),
    "face_cap": ("Face Cap",),
    "vrma": ("VRMA",),
    "vmd": ("VMD",),
}
HANG = 10  # seconds
JSON_START = 20  # in a binary glTF file


def _capture(data: bytes) -> None:
    """A glTF file gets the right length for its text, or few changes would reach the reader."""
    if data.startswith(b"glTF") and (end := data.rfind(b"BIN\0") - 4) > JSON_START:
        data = data[:12] + struct.pack("<I", end - JSON_START) + data[16:]
    test_captures.assert_sound_or_refused(data)


def main(name: str, seconds: str) -> None:
    warnings.simplefilter("ignore")
    warnings.simplefilter("error", RuntimeWarning)
    check: Callable[[bytes], None] = test_streams.assert_sound_or_refused if name == "packet" else _capture
    if name == "packet":
        samples = [phone.packet(1, JawOpen=1), phone.packet(2, face=False)]
    else:
        samples = [data for form, data in test_captures.samples().items() if form.startswith(CAPTURES[name])]
    folder = Path(tempfile.mkdtemp(prefix="facedef-fuzz-"))
    for number, data in enumerate(samples):
        (folder / str(number)).write_bytes(data)
    options = f"-max_total_time={seconds}", f"-timeout={HANG}", f"-artifact_prefix={folder}/", "-print_final_stats=1"
    atheris.Setup([sys.argv[0], str(folder), *options], check)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Many short voices to clips of the built-in head: the time, the memory, and a run that is killed. Linux only."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from facedef.formats.glb import Glb
from facedef.hearing.encoder import SAMPLE_RATE
from tests import speaker

from .report import command, table

LINES = 200
SECONDS = 2, 4  # the shortest and the longest line
KILLED = 20  # lines of the run that is killed halfway


def _voices(folder: Path, count: int) -> float:
    """Gives their seconds."""
    folder.mkdir()
    rng = np.random.default_rng(0)
    spoken = np.tile(np.r_[speaker.samples("english"), speaker.samples("spanish")], 2)
    lengths = (rng.uniform(*SECONDS, count) * SAMPLE_RATE).astype(int)
    for number, length in enumerate(lengths):
        speaker.wav(folder / f"line{number:03}.wav", spoken[rng.integers(len(spoken) // 2) :][:length])
    return lengths.sum() / SAMPLE_RATE


def _megabytes(group: int) -> float:
    """Of all the processes in a group."""
    pages = 0
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.getpgid(int(process.name)) == group:
                pages += int((process / "statm").read_text(encoding="ascii").split()[1])
    return pages * 4096 / 2**20


def _started(lines: Path, clips: Path) -> "subprocess.Popen[bytes]":
    arguments = sys.executable, "-m", "facedef", "batch", lines, "-o", clips
    return subprocess.Popen(arguments, stdout=subprocess.DEVNULL, start_new_session=True)


def _timed(folder: Path) -> None:
    length = _voices(folder / "lines", LINES)
    start = time.perf_counter()
    memory = {}
    with _started(folder / "lines", folder / "clips") as process:
        while process.poll() is None:
            memory[len(list((folder / "clips").glob("*.glb")))] = _megabytes(process.pid)
            time.sleep(1)
    seconds = time.perf_counter() - start
    figures = {"clips": len(list((folder / "clips").glob("*.glb"))), "s": seconds, "of their length": seconds / length}
    for first in range(0, LINES, LINES // 4):
        own = [megabytes for done, megabytes in memory.items() if first < done <= first + LINES // 4]
        figures[f"MB up to clip {first + LINES // 4}"] = max(own)
    table("batch", {f"{length:.0f} s of speech": figures})


def _killed(folder: Path) -> None:
    lines = folder / "few"
    clips = folder / "killed"
    _voices(lines, KILLED)
    with _started(lines, clips) as process:
        while process.poll() is None and len(list(clips.glob("*.glb"))) < KILLED // 2:
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGKILL)
    print(command("batch", lines, "-o", clips)[0])
    whole = [path for path in clips.glob("*.glb") if Glb.of(path.read_bytes()).tracks(0)]
    rows = len((clips / "report.csv").read_text(encoding="utf-8").splitlines()) - 1
    counts = {"whole clips": len(whole), "sounds": len(list(clips.glob("*.wav"))), "rows of the table": rows}
    table("killed halfway", {f"{KILLED} lines": counts})


def run() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        _timed(Path(temporary))
        _killed(Path(temporary))

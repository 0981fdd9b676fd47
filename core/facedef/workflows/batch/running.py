"""Running a batch on this machine's cores."""

import os
import time
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from queue import SimpleQueue

from ...common.errors import FaceDefError, FaceDefWarning
from ...common.progress import Progress, silent
from .helpers import Blender, python_helper
from .orders import Line, Order, lines_of
from .records import DONE, DOUBTFUL, FAILED, Record, Records, stamp

MOST_JOBS = 8  # unless more are asked for; each needs about a gigabyte
TABLE_SECONDS = 10.0  # between two versions of the table


@dataclass(frozen=True)
class Result:
    summary: str
    table: Path
    failed: list[str]


class Job:
    """It makes one clip at a time."""

    def __init__(self, order: Order, blender: Blender, scratch: Path, number: int) -> None:
        self._order = order
        self._character = str(scratch / "prepared.blend")
        self._files = {kind: str(scratch / f"{number}.{kind}") for kind in ("facetake", "wav")}
        self._tracker = python_helper("The tracker", f"{__package__}.tracking")
        self._blender = blender.helper()

    def prepare(self) -> float:
        """The character, for all jobs. Gives the frame rate."""
        rate, notes = self._blender.ask("prepare", saved=self._character, **asdict(self._order.cast))
        for note in notes:
            warnings.warn(note, FaceDefWarning, stacklevel=1)
        return rate

    def record_of(self, line: Line, rate: float) -> Record:
        made_from = stamp(line, self._order.style)
        try:
            seconds, notes = self._make(line, rate)
        except FaceDefError as error:
            return Record(line.name, "", 0.0, [str(error)], made_from)
        clip = line.clip.relative_to(self._order.output.resolve()).as_posix()
        return Record(line.name, clip, seconds, list(dict.fromkeys(notes)), made_from)

    def _make(self, line: Line, rate: float) -> tuple[float, list[str]]:
        if line.rival:
            raise FaceDefError(f"Its clip would have the same name as that of {line.rival}; rename one of them.")
        style = self._order.style
        source = str(line.source)
        take = self._files["facetake"]
        tracked, notes = self._tracker.ask("track", source=source, saved=take, rate=rate, solving=self._order.solving)
        _make_folder(line.clip.parent)
        if not self._blender.is_running:
            self._blender.ask("open", file=self._character)
        options = {"preset": style.preset, "meshes": style.meshes, "perfect_sync": style.perfect_sync}
        made = self._blender.ask("make", take=take, name=line.clip.stem, clip=str(line.clip), **options)[0]
        notes += tracked["notes"] + made["notes"]
        if style.sound:
            files = {"source": source, "scratch": self._files["wav"], "saved": str(line.clip.with_suffix(".wav"))}
            notes += self._tracker.ask("cut", seconds=made["seconds"], **files, **tracked["sound"])[0]
        return made["seconds"], notes

    def close(self) -> None:
        self._tracker.close()
        self._blender.close()


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FaceDefError(f"Cannot make the folder {path}: {error.strerror or error}.") from None


def run_batch(
    order: Order,
    blender: Blender,
    scratch: Path,
    jobs: int = 0,
    again: bool = False,
    part: slice = slice(None),
    progress: Progress = silent,
    on_record: Callable[[Record], None] = lambda record: None,
) -> Result:
    """`scratch` is a folder for temporary files. With 0 `jobs`, there is one for each core.

    `again` also makes the clips that are done. `part` chooses among the lines, for one of several machines.
    """
    lines = lines_of(order)[part]
    _make_folder(order.output)
    records = Records(order.output)
    waiting = [line for line in lines if again or not records.is_done(line, order.style)]
    jobs = min(jobs or min(os.cpu_count() or 1, MOST_JOBS), len(waiting))
    try:
        if waiting:
            progress("Preparing the character", 0)
            _make_all(
                [Job(order, blender, scratch, each) for each in range(jobs)], waiting, records, progress, on_record
            )
    finally:
        records.read()  # with those of other machines
        if records.by_name:
            records.write_table()
    own = [records.by_name[line.name] for line in lines]
    counts = Counter(record.status for record in own)
    summary = f"{counts[DONE] + counts[DOUBTFUL]} of {len(own)} lines have a clip"
    details = {"done before": len(lines) - len(waiting), DOUBTFUL: counts[DOUBTFUL], FAILED: counts[FAILED]}
    summary += "".join(f"; {count} {what}" for what, count in details.items() if count)
    return Result(f"{summary}.", records.table.path, [record.name for record in own if record.status == FAILED])


def _make_all(
    jobs: list[Job], lines: list[Line], records: Records, progress: Progress, on_record: Callable[[Record], None]
) -> None:
    idle = SimpleQueue[Job]()
    with ExitStack() as cleanup:
        pool = ThreadPoolExecutor(len(jobs))
        cleanup.callback(pool.shutdown, cancel_futures=True)
        for job in jobs:
            cleanup.callback(job.close)
            idle.put(job)
        rate = jobs[0].prepare()

        def record_of(line: Line) -> Record:
            job = idle.get()
            try:
                return job.record_of(line, rate)
            finally:
                idle.put(job)

        written = time.monotonic()
        progress("Making clips", 0)
        for number, future in enumerate(as_completed([pool.submit(record_of, line) for line in lines]), 1):
            records.add(future.result())
            on_record(future.result())
            progress("Making clips", number / len(lines))
            if time.monotonic() - written > TABLE_SECONDS:
                with suppress(FaceDefError):  # it may be open in a spreadsheet, and is written again at the end
                    records.write_table()
                written = time.monotonic()

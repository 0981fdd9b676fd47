"""Long work in a child process, which Blender polls and never waits on. See facedef.worker for the other end."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import facedef
from facedef import FaceDefError
from facedef.common.errors import DISK_FULL
from facedef.common.progress import LIVE_STAGES, Stage
from facedef.support.logs import logger
from facedef.worker import messages, news
from facedef.worker.jobs import Job

SETTLING_SHARE = 0.03  # of the work; before that, an estimate of the time left is a guess
RELEASE_SECONDS = 1.0  # the longest wait for a stopped worker's files to be free


def child_environment() -> dict[str, str]:
    """The child finds the wheels where Blender does, and nothing in the working folder."""
    paths = [str(Path(facedef.__file__).parent.parent), *filter(None, sys.path)]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(paths), "PYTHONUTF8": "1"}


def _remove(folder: Path) -> None:
    """Windows deletes no open file, and those of a killed process can stay open for a moment after its end."""
    deadline = time.monotonic() + RELEASE_SECONDS
    shutil.rmtree(folder, ignore_errors=True)
    while folder.exists() and time.monotonic() < deadline:
        time.sleep(0.02)
        shutil.rmtree(folder, ignore_errors=True)


class WorkerProcess:
    """One job. Only one runs at a time, since each uses all the cores."""

    running: "WorkerProcess | None" = None

    def __init__(self, folder: Path, job: Job, is_aside: bool = False) -> None:
        """The folder, which holds the job's input files, is the child's from now on.

        One that `is_aside` is a step of an operator's own work, and does not count as running.
        """
        if WorkerProcess.running and not is_aside:
            raise FaceDefError("FaceDef is still working; wait for it, or press Esc to stop it.")
        self.stage: Stage | None = None  # if it is one that the add-on acts on
        self.doing = "Starting"  # any stage, in words
        self.share = 0.0
        self.warnings: list[str] = []
        self._error: FaceDefError | None = None
        self._first_news: tuple[float, float] | None = None
        self._read_to = 0
        self.folder = folder
        self.on_close = ExitStack()
        try:
            self._process = self._start(job)
        except OSError as error:
            raise FaceDefError(f"FaceDef could not start its worker: {error.strerror or error}.") from error
        if not is_aside:
            WorkerProcess.running = self

    def _start(self, job: Job) -> "subprocess.Popen[bytes]":
        (self.folder / news.JOB_FILE).write_text(messages.encoded(job), encoding="utf-8")
        (self.folder / news.NEWS_FILE).touch()
        with (self.folder / "output.txt").open("wb") as output:
            return subprocess.Popen(
                [sys.executable, "-P", "-s", "-m", "facedef.worker", str(self.folder)],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=subprocess.STDOUT,
                env=child_environment(),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    @property
    def pid(self) -> int:
        return self._process.pid

    def finished(self) -> bool:
        """Read the news. True once the job has succeeded; raises FaceDefError if it has failed."""
        code = self._process.poll()
        self._read_news()
        if code:
            raise self._error or FaceDefError(self._last_words(code))
        return code == 0

    def wait(self) -> None:
        self._process.wait()
        self.finished()

    def order(self, order: messages.Message) -> None:
        """One of those in facedef.worker.jobs."""
        messages.leave(self.folder, order)

    def status(self) -> str:
        text = f"{self.doing} {self.share:.0%}"
        if self._first_news and (done := self.share - self._first_news[1]) > SETTLING_SHARE:
            seconds = round((time.monotonic() - self._first_news[0]) / done * (1 - self.share))
            text += f", {seconds // 60}:{seconds % 60:02} left"
        return text

    def close(self) -> None:
        """Stop the process if it still runs, and remove its files."""
        self._process.kill()
        self._process.communicate()
        _remove(self.folder)
        if WorkerProcess.running is self:
            WorkerProcess.running = None
        self.on_close.close()

    def _read_news(self) -> None:
        with (self.folder / news.NEWS_FILE).open("rb") as file:
            file.seek(self._read_to)
            whole_lines = file.read().rpartition(b"\n")
        self._read_to += len(whole_lines[0]) + len(whole_lines[1])
        for told in map(messages.decoded, whole_lines[0].splitlines()):
            if isinstance(told, news.Progressed):
                self._progressed(told)
            elif isinstance(told, news.Warned):
                self.warnings.append(told.text)
            elif isinstance(told, news.Failed):
                self._error = told.error()

    def _progressed(self, told: news.Progressed) -> None:
        self.stage = told.stage if isinstance(told.stage, Stage) else None
        self.doing = str(told.stage)
        self.share = told.share
        first = self._first_news or (time.monotonic(), self.share)
        self._first_news = None if self.stage in LIVE_STAGES else first

    def _last_words(self, code: int) -> str:
        if code == DISK_FULL or shutil.disk_usage(self.folder).free < 2**20:
            return f"There is no room left on the disk that holds {self.folder.parent}."
        if code == -9:
            return "FaceDef's worker stopped unexpectedly: it was killed, perhaps for lack of memory."
        output = (self.folder / "output.txt").read_text(encoding="utf-8", errors="replace").strip()
        logger.error("The worker ended with the code %d:\n%s", code, output)
        cause = output.splitlines()[-1] if output and code > 0 else f"exit code {code}"
        return f"FaceDef's worker stopped unexpectedly ({cause})."


def stop_running() -> None:
    if WorkerProcess.running:
        WorkerProcess.running.close()

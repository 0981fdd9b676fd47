"""The add-on's child process. It does the job in a folder (jobs.py), and appends its news to a file there (news.py)."""

import os
import shutil
import sys
import threading
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

from ..common.errors import DISK_FULL, NO_ROOM, FaceDefError, FaceDefWarning, SeveralFacesError, UnseenError
from ..common.progress import Progress
from ..support.logs import StageLog, logger, start_log, unexpected
from .jobs import Job
from .messages import Message, decoded, encoded
from .news import JOB_FILE, NEWS_FILE, Failed, Progressed, Warned
from .steps import function_of, work


def _die_with_parent(folder: Path, line: int) -> None:
    """Blender holds the other end of the line, which closes however Blender ends."""
    os.read(line, 1)
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(1)


def main(folder: Path) -> int:
    job = decoded((folder / JOB_FILE).read_bytes())
    start_log("worker")
    logger.info("Job: %s", job)
    log = StageLog()

    def tell(news: Message) -> None:
        with (folder / NEWS_FILE).open("a", encoding="utf-8") as file:
            file.write(encoded(news) + "\n")

    def progress(stage: str, share: float) -> None:
        log(stage, share)
        tell(Progressed(stage, share))

    try:
        notes = _work(folder, progress, job)
    except Exception as error:
        if isinstance(error, OSError) and error.errno in NO_ROOM:
            raise
        failure = _failure(error)
        logger.info("Failed: %s", failure.text)
        tell(failure)
        return 1
    for note in notes:
        logger.info("Warning: %s", note)
        tell(Warned(note))
    return 0


def _failure(error: Exception) -> Failed:
    if isinstance(error, FaceDefError):
        people = error.pictures if isinstance(error, SeveralFacesError) else None
        return Failed(str(error), isinstance(error, UnseenError), people)
    if isinstance(error, MemoryError):
        return Failed("FaceDef ran out of memory; close other programs, or use a lighter mesh or a shorter range.")
    return Failed(unexpected(error, "press Copy Diagnostics under Report a Fault"))


def _work(folder: Path, progress: Progress, job: Job) -> list[str]:
    """Gives its warnings."""
    for step in job:  # first, since threadpool_limits reaches only the libraries that are loaded
        function_of(step)
    # On Windows, loading a library looks at standard input, and would wait for the thread that reads it.
    line = os.dup(0)
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    threading.Thread(target=_die_with_parent, args=(folder, line), daemon=True).start()
    # The matrices are small, so BLAS threads would only spin on the cores that Blender and the networks need.
    with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FaceDefWarning)
        work(folder, progress, job)
    return list(dict.fromkeys(str(warning.message) for warning in caught if warning.category is FaceDefWarning))


if __name__ == "__main__":
    try:
        raise SystemExit(main(Path(sys.argv[1])))
    except OSError as error:  # then not even the news can be written
        if error.errno not in NO_ROOM:
            raise
        raise SystemExit(DISK_FULL) from None

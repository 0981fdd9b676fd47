"""A log file for each run. Light to import."""

import logging
import os
import time
from contextlib import suppress
from logging.handlers import RotatingFileHandler
from pathlib import Path

from ..vision.network_file import user_cache

VARIABLE = "FACEDEF_LOGS"
LARGEST = 2**18  # bytes of a file; one earlier part of a longer run is kept beside it
MOST_KEPT = 30  # runs
LAYOUT = "%(asctime)s %(levelname)s %(name)s: %(message)s"

logger = logging.getLogger("facedef")


class _LogFile(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A log that cannot be written must not disturb the work."""


def log_folder() -> Path:
    return Path(os.environ.get(VARIABLE) or user_cache() / "logs")


def log_files() -> list[Path]:
    """The oldest run's first."""
    return sorted(log_folder().glob("facedef-*.log"))


def start_log(front: str, verbose: bool = False) -> None:
    """`front` says what runs, in the file's name. `verbose` also logs to standard error."""
    stop_log()
    handlers: list[logging.Handler] = [logging.StreamHandler()] * verbose
    with suppress(OSError, RuntimeError):  # the last if the user has no home folder
        log_folder().mkdir(parents=True, exist_ok=True)
        now = time.time()
        name = f"facedef-{time.strftime('%Y%m%d-%H%M%S', time.gmtime(now))}.{int(now % 1 * 1e6):06}-{front}.log"
        handlers.append(_LogFile(log_folder() / name, "a", LARGEST, 1, "utf-8", delay=True, errors="backslashreplace"))
        for old in log_files()[: 1 - MOST_KEPT]:
            for part in (old, old.with_suffix(".log.1")):
                part.unlink(missing_ok=True)
    for handler in handlers or [logging.NullHandler()]:
        handler.setFormatter(logging.Formatter(LAYOUT))
        logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False


def stop_log() -> None:
    for handler in logger.handlers[:]:
        logger.removeHandler(handler)
        with suppress(OSError):
            handler.close()


class StageLog:
    """A Progress that logs each new stage."""

    def __init__(self) -> None:
        self._stage = ""

    def __call__(self, stage: str, share: float) -> None:
        if stage != self._stage:
            logger.info("%s, at %.0f%%", stage, 100 * share)
        self._stage = stage


def unexpected(error: BaseException, remedy: str) -> str:
    """Log its traceback. Gives the sentence for the user."""
    logger.error("Unexpected error", exc_info=error)
    return f"FaceDef has hit a fault of its own ({type(error).__name__}); to report it, {remedy}."

"""Writing a file of FaceDef's own so that it is either whole or not there. A user's file is an `Output`."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import FaceDefError


def check_writable(path: Path) -> None:
    """Fail before long work rather than after it."""
    if path.is_dir():
        raise FaceDefError(f"Cannot write {path}: it is a folder.")
    if not path.parent.is_dir():
        raise FaceDefError(f"Cannot write {path}: its folder does not exist.")
    if not os.access(path.parent, os.W_OK):
        raise FaceDefError(f"Cannot write {path}: its folder is read-only.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path beside `path`, which takes its place only if the block succeeds."""
    check_writable(path)
    partial = path.with_name(f".facedef-{secrets.token_hex(6)}{path.suffix}")
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise FaceDefError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()

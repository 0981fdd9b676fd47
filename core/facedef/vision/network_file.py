"""Where the networks come from: a folder that the user names, the extension's zip, or their publisher."""

import hashlib
import os
import sys
import threading
from concurrent.futures import Future
from functools import cache
from pathlib import Path

from ..common.atomic import replacing
from ..common.errors import FaceDefError

NAME = "face_landmarker.task"
URL = f"https://storage.googleapis.com/mediapipe-models/face_landmarker/face_landmarker/float16/1/{NAME}"
SIZE = 3_758_596  # bytes
SHA256 = "64184e229b263107bc2b804c6625db1341ff2bb731874b0bcc2fe6544e0bc9ff"
VARIABLE = "FACEDEF_NETWORKS"
DATA = Path(__file__).parent.parent / "data"
PACKED = DATA / NAME  # only in the wheel inside the extension's zip
PATIENCE = 6.0  # seconds without an answer


class UnreachableError(FaceDefError):
    pass


def network_bundle() -> bytes:
    """The file's content. It is downloaded, once, only if there is no other source."""
    if named := os.environ.get(VARIABLE):
        if not (path := Path(named).expanduser() / NAME).is_file():
            raise FaceDefError(
                f"{VARIABLE} names the folder {named}, which has no {NAME}; download that into it from {URL}."
            )
        return checked(path)
    return checked(PACKED if PACKED.is_file() else fetched(user_cache()))


@cache
def checked(path: Path) -> bytes:
    with path.open("rb") as file:
        data = file.read(SIZE + 1)
    if not _is_right(data):
        raise FaceDefError(f"{path} is not the file that FaceDef needs; replace it with {URL}.")
    return data


def fetched(folder: Path) -> Path:
    """The file in the folder, downloaded unless it is there."""
    if (path := folder / NAME).is_file():
        return path
    try:
        data = download(URL, SIZE)
    except UnreachableError as error:
        raise UnreachableError(
            f"The face networks cannot be downloaded ({error}); put {NAME} from {URL} into {folder}."
        ) from error
    if not _is_right(data):
        raise FaceDefError(f"The download from {URL} gave another file than {NAME}; fetch that by hand into {folder}.")
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(path) as partial:
        partial.write_bytes(data)
    print(f"facedef: downloaded Google's face networks into {folder}; this happens only once.", file=sys.stderr)
    return path


def _is_right(data: bytes) -> bool:
    return hashlib.sha256(data).hexdigest() == SHA256


def download(address: str, size: int) -> bytes:
    """At most one byte more than its `size`. Raises UnreachableError with just the cause."""
    from http.client import HTTPException, HTTPResponse
    from urllib.request import urlopen

    answer: Future[HTTPResponse] = Future()

    def ask() -> None:
        try:
            answer.set_result(urlopen(address, timeout=PATIENCE))
        except (OSError, HTTPException) as error:
            answer.set_exception(error)

    # urlopen's own timeout does not cover looking up the name, and starts again for each of its addresses.
    threading.Thread(target=ask, daemon=True).start()
    try:
        with answer.result(PATIENCE) as response:
            return response.read(size + 1)
    except (OSError, HTTPException) as error:
        raise UnreachableError(str(getattr(error, "reason", error)) or "no answer") from error


def user_cache() -> Path:
    variable, usual = {"win32": ("LOCALAPPDATA", "AppData/Local"), "darwin": ("XDG_CACHE_HOME", "Library/Caches")}.get(
        sys.platform, ("XDG_CACHE_HOME", ".cache")
    )
    return Path(os.environ.get(variable) or Path.home() / usual) / "facedef"

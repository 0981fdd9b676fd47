"""The add-on's child process. It does the job in a folder (jobs.py), and appends its news to a file there (news.py)."""

import os
import shutil
import sys
import threading
import warnings
from pathlib import Path

from threadpoolctl import threadpool_limits

from ..common.errors import DISK_FULL, NO_ROOM, FaceDefError, FaceDefWarning, SeveralFacesError, UnseenError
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

    def tell(news: Message) -> None:
        with (folder / NEWS_FILE).open("a", encoding="utf-8") as file:
            file.write(encoded(news) + "\n")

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
        try:
            work(folder, lambda stage, share: tell(Progressed(stage, share)), job)
        except FaceDefError as error:
            people = error.pictures if isinstance(error, SeveralFacesError) else None
            tell(Failed(str(error), isinstance(error, UnseenError), people))
            return 1
        except MemoryError:
            tell(Failed("FaceDef ran out of memory; close other programs, or use a lighter mesh or a shorter range."))
            return 1
    for warning in caught:
        if warning.category is FaceDefWarning:
            tell(Warned(str(warning.message)))
    return 0


if __name__ == "__main__":
    try:
        raise SystemExit(main(Path(sys.argv[1])))
    except OSError as error:  # then not even the news can be written
        if error.errno not in NO_ROOM:
            raise
        raise SystemExit(DISK_FULL) from None

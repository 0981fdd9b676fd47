"""The `facedef` command.

Each subcommand is one file, with `configure(parser)` and `run(options)`; its docstring is its help.
Heavy modules are imported by the `run` that needs them.
"""

import argparse
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from .. import __version__
from ..common.errors import FaceDefError, FaceDefWarning
from ..support.logs import logger, start_log, stop_log, unexpected

COMMANDS = (
    *("track", "live", "performer", "board", "calibrate", "reconstruct"),
    *("batch", "convert", "export", "apply", "transfer", "train", "info", "doctor"),
)
VERBOSE = "also print the log"
INTERRUPTED = 130  # the shells' exit code for Ctrl+C


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="facedef", description="Facial motion capture from video.")
    parser.add_argument("--version", action="version", version=f"facedef {__version__}")
    parser.add_argument("--verbose", action="store_true", help=VERBOSE)
    parser.set_defaults(version=__version__, is_logged=True)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = import_module(f".{name}", __name__)
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        command.set_defaults(run=module.run)
        command.add_argument("--verbose", action="store_true", default=argparse.SUPPRESS, help=VERBOSE)
        module.configure(command)
    return parser


def _run(options: argparse.Namespace) -> tuple[int, str]:
    """The exit code, and the cause of a failure."""
    try:
        options.run(options)
    except FaceDefError as error:
        return 1, str(error)
    except MemoryError:
        return 1, "There is not enough memory."
    except OSError as error:
        return 1, f"{error.strerror or error}{f': {error.filename}' if error.filename else ''}."
    except KeyboardInterrupt:
        return INTERRUPTED, "Stopped."
    except Exception as error:  # noqa: BLE001 (its traceback goes into the log)
        return 1, unexpected(error, "send what `facedef doctor` prints")
    return 0, ""


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # on Windows, a pipe's code page may lack a file's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    if options.is_logged:
        start_log("command", options.verbose)
        logger.info("FaceDef %s: %s", __version__, " ".join(map(str, sys.argv[1:] if arguments is None else arguments)))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FaceDefWarning)
        code, cause = _run(options)
    for warning in caught:
        logger.info("Warning: %s", warning.message)
    logger.info("Ended with %d. %s", code, cause)
    stop_log()
    # A failure is one line, but a batch's good clips keep their warnings.
    if not code or len(getattr(options, "videos", ())) > 1:
        for message in dict.fromkeys(str(warning.message) for warning in caught):
            print(f"facedef: warning: {message}", file=sys.stderr)
    if code:
        print(f"facedef: {cause}", file=sys.stderr)
    return code


def program() -> NoReturn:
    """As a process of its own."""
    if sys.argv[1:2] in (["track"], ["live"]):  # their matrices are small, and idle BLAS threads spin
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        gc.set_threshold(5000)  # loading makes many objects, and no garbage
    code = main()
    for stream in (sys.stdout, sys.stderr):
        stream.flush()
    os._exit(code)  # every file is closed, and unloading the libraries would take a tenth of a second

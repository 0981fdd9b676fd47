"""Run the benchmarks: `python build.py bench [NAME...]`."""

import argparse
import os
import subprocess
import sys
import traceback
from importlib import import_module
from typing import NoReturn

CAPTURE = (
    *("acting", "speech", "voice", "tracking", "final", "leaving_out", "lessons"),
    *("marks", "speed", "live", "reading", "length", "motion"),
)
NAMES = (
    *CAPTURE,
    "reconstruction",
    "photos",
    "applying",
    "binding",
    "mixing",
    "polish",
    "crowding",
    "sequences",
    "training",
    "batch",
    "phone",
    "spaces",
)


def _run_here(name: str) -> NoReturn:
    code = 1
    try:
        import_module(f"tools.bench.{'capture.' * (name in CAPTURE)}{name}").run()
        code = 0
    except SystemExit as stop:
        print(stop, file=sys.stderr)
    except Exception:  # noqa: BLE001 (the exit below would hide it)
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        os._exit(code)  # the bpy module hangs on exit once Rigify has run in it


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; by default all")
chosen = parser.parse_args().names or NAMES
if unknown := set(chosen) - set(NAMES):
    parser.error(f"there is no benchmark called {', '.join(sorted(unknown))}")
if len(chosen) == 1:
    _run_here(chosen[0])
# A process for each: once bpy is imported, spawned workers inherit a search path on which they cannot import it.
if failed := [name for name in chosen if subprocess.run([sys.executable, "-m", "tools.bench", name]).returncode]:
    raise SystemExit(f"These benchmarks failed: {', '.join(failed)}.")

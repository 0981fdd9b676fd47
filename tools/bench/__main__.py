"""Run the benchmarks: `python build.py bench [NAME...]`."""

import argparse
import os
import sys
from importlib import import_module

CAPTURE = "acting", "tracking", "lessons", "marks", "speed", "live", "reading", "length", "motion"
NAMES = *CAPTURE, "reconstruction", "photos", "applying", "binding", "mixing", "sequences", "training", "spaces"

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}; by default all")
chosen = parser.parse_args().names or NAMES
if unknown := set(chosen) - set(NAMES):
    parser.error(f"there is no benchmark called {', '.join(sorted(unknown))}")
for name in chosen:
    import_module(f"tools.bench.{'capture.' * (name in CAPTURE)}{name}").run()
sys.stdout.flush()
os._exit(0)  # the bpy module hangs on exit once Rigify has run in it

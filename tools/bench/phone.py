"""How soon a phone's packet reaches the built-in head's evaluated mesh, through the add-on."""

import subprocess
import sys
import time

import bpy
import numpy as np

import facedef_addon
from facedef.common import arkit
from facedef_addon.operators.viewport.live import FACEDEF_OT_live
from tests import phone

from .report import table

SECONDS = 30
# It sends at 60 Hz, and each packet's jaw says in which thousandth of a second it was sent.
SENDER = """
import sys, time
from itertools import count
from tests import phone
with phone.bound() as (own, _):
    start = time.monotonic()
    for frame in count():
        time.sleep(max(start + frame / 60 - time.monotonic(), 0))
        own.sendto(phone.packet(frame, JawOpen=time.monotonic() % 1), (phone.HOST, int(sys.argv[1])))
"""


def run() -> None:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.preferences.system.use_online_access = True
    facedef_addon.register()
    delays: dict[int, float] = {}

    def evaluated(*_: object) -> None:
        if (state := FACEDEF_OT_live.shown) and state.found:
            delays.setdefault(state.number, 1000 * ((time.monotonic() - state.values[arkit.INDEX["jawOpen"]]) % 1))

    bpy.app.handlers.depsgraph_update_post.append(evaluated)
    port = phone.free_port()
    with subprocess.Popen([sys.executable, "-c", SENDER, str(port)]) as sender:
        try:
            bpy.ops.facedef.live(source=f"livelink://{phone.HOST}:{port}", seconds=SECONDS)
        finally:
            sender.kill()
    facedef_addon.unregister()
    median, most = np.percentile(list(delays.values()), [50, 95])
    table("phone", {"60 packets a second": {"median ms": median, "95% ms": most, "shown": len(delays)}})

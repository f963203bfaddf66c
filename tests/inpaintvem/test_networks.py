import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from inpaintvem import InpaintError
from inpaintvem.assets import resource
from inpaintvem.networks import session

# The hook ends the process before anything is sent. Native code passes it by, so the system is asked too.
WATCHED_RUN = """
import os, sys
import psutil

def watch(event, arguments):
    importing = event == "import" and arguments[0] == "onnxruntime"
    unguarded = importing and "ORT_DISABLE_TELEMETRY" not in os.environ
    if unguarded or event in ("socket.connect", "socket.sendto", "socket.getaddrinfo"):
        print(event, arguments[:1], flush=True)
        os._exit(1)

sys.addaudithook(watch)
from inpaintvem import inpaint
from inpaintvem.samples import sample

text = sample("text")
inpaint(text.damaged[:128, :256], text.mask[:128, :256], loose=True, jobs=1)
print("onnxruntime" in sys.modules, psutil.Process().net_connections())
"""


def test_a_run_opens_no_connection_and_leaves_no_device_id(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "ORT_DISABLE_TELEMETRY"}
    environment |= {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", WATCHED_RUN], env=environment, capture_output=True, text=True
    )
    assert done.stdout == "True []\n", done.stderr
    assert not list(tmp_path.rglob("deviceid*"))


def test_threads_share_one_session(tmp_path):
    weights = tmp_path / "copy.onnx"
    weights.write_bytes(resource("network", "damage.onnx").read_bytes())
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(session, [weights] * 4))) == 1


def test_missing_weights_are_named(tmp_path):
    with pytest.raises(InpaintError, match=r"gone\.onnx cannot be read"):
        session(tmp_path / "gone.onnx")

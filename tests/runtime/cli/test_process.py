"""What only a real process shows: signals, terminals and pipes."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import curvefd as cf

pty = pytest.importorskip("pty")
PACKAGE = Path(cf.__file__).parent
ENVIRONMENT = os.environ | {"PYTHONPATH": str(PACKAGE.parent)}
KITE = str(PACKAGE / "cli" / "examples" / "kite.toml")
# The key derivation stands for a kernel: it stays in C for minutes, and is deaf to signals.
STUCK = """
import hashlib, signal, sys
from curvefd import cli
from curvefd.support import progress
signal.signal(signal.SIGINT, signal.default_int_handler)
cli.commands.solve = lambda *_, **__: (progress.announce("stuck"), hashlib.pbkdf2_hmac("sha256", b"", b"", 10**9))
sys.exit(cli.main())
"""


def test_progress_on_a_terminal_and_ctrl_c_inside_compiled_code():
    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", STUCK, "solve", KITE]
    with open(ours, "rb", 0) as screen, subprocess.Popen(command, stderr=theirs, env=ENVIRONMENT) as process:
        os.close(theirs)
        try:
            seen = b""
            while b"stuck" not in seen:
                seen += screen.read(100)
            process.send_signal(signal.SIGINT)
            while b"\n" not in seen:
                seen += screen.read(100)
            assert process.wait(20) == 130 and seen.endswith(b" \rcurvefd: interrupted\r\n")
        finally:
            process.kill()


def test_a_closed_pipe_is_silent_and_the_picture_needs_no_display(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    environment = {name: value for name, value in ENVIRONMENT.items() if "DISPLAY" not in name} | {
        "MPLBACKEND": "tkagg"
    }
    command = [sys.executable, "-m", "curvefd", "solve", KITE, "--plot", tmp_path / "kite.png"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=environment, timeout=120)
    os.close(writer)
    assert done.returncode == 141 and b"Error" not in done.stderr and b"\r" not in done.stderr
    assert (tmp_path / "kite.png").read_bytes().startswith(b"\x89PNG")

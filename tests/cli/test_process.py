"""The command as a process: pipes, signals and terminals."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import pytest
import wire
from support import PCAPS

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")
COMMAND = [sys.executable, "-m", "sibwatch", "analyze"]
LONG = wire.pcap(228, wire.FRAMES * 8000)  # more than one read, and than a pipe holds


def test_a_closed_pipe_ends_it_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*COMMAND, PCAPS], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


def test_ctrl_c_ends_it_quietly():
    with subprocess.Popen(
        [*COMMAND, "-"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write(LONG)
        process.send_signal(signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == (b"", 130)


@pytest.mark.parametrize("on_a_terminal", [True, False])
def test_progress_shows_only_on_a_terminal(on_a_terminal):
    import termios

    reader, writer = os.openpty() if on_a_terminal else os.pipe()
    if on_a_terminal:
        termios.tcsetwinsize(writer, (24, 80))
    with subprocess.Popen([*COMMAND, "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=writer) as process:
        os.close(writer)
        process.stdin.write(LONG)
        time.sleep(0.7)  # the bar appears once work has lasted for half a second
        assert b"1 alert delivered" in process.communicate()[0]
    shown = b""
    with contextlib.suppress(OSError):
        shown = os.read(reader, 4096)
    os.close(reader)
    assert b"B/s" in shown if on_a_terminal else shown == b""


def test_a_narrow_code_page_loses_no_result():
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    run = subprocess.run([*COMMAND, PCAPS / "languages.pcapng"], capture_output=True, env=environment)
    assert run.returncode == 0 and rb"\u8a13\u7df4" in run.stdout

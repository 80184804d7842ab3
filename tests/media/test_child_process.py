import subprocess
import sys
import threading
import time

import psutil
import pytest

from player.media.child_process import start_python

# Like a wrapper script: the program that it starts has its standard output.
WRAPPER = """
import subprocess, sys
program = "import os, time; print(os.getpid(), flush=True); time.sleep(120)"
subprocess.run([sys.executable, "-c", program], stdout=sys.stdout)
"""


def reaches_its_end(pipe):
    reader = threading.Thread(target=pipe.read, daemon=True)
    reader.start()
    reader.join(30)
    return not reader.is_alive()


def test_kill_ends_the_program_behind_a_wrapper():
    with start_python("-c", WRAPPER) as process:
        program = psutil.Process(int(process.stdout.readline()))
        process.kill()
        if not reaches_its_end(process.stdout):
            program.kill()
            pytest.fail("the program still holds the pipe")


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows starts a console for a child")
def test_a_process_killed_while_it_starts_leaves_nothing_holding_its_pipe():
    for milliseconds in range(0, 90, 2):
        process = start_python("-c", "input()")
        time.sleep(milliseconds / 1000)
        process.kill()
        assert reaches_its_end(process.stdout), f"killed after {milliseconds} ms"
        process.run()


def test_run_gives_the_output_and_the_status():
    process = start_python("-c", "import sys; sys.stdout.write(input()[::-1]); sys.exit(3)")
    assert (process.run(b"abc\n")[0], process.returncode) == (b"cba", 3)


def test_a_timeout_leaves_no_process():
    process = start_python("-c", "import time; time.sleep(120)")
    with pytest.raises(subprocess.TimeoutExpired):
        process.run(timeout=0.1)
    assert process.returncode not in (None, 0)

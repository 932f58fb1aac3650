"""A command that is stopped from outside."""

import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="signals work otherwise")


def test_workers_end_with_a_parent_that_is_killed(tmp_path):
    (script := tmp_path / "parent.py").write_text(
        "import time\n"
        "from amtflow.workflow.parallel import parallel_map\n"
        "def work(item):\n"
        "    print(item, flush=True)\n"
        "    time.sleep(90)\n"
        "if __name__ == '__main__':\n"
        "    list(parallel_map(work, range(2), processes=2))\n"
    )
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.read(4)
        parent.kill()
        parent.communicate(timeout=60)  # the pipe stays open for as long as a worker lives


def test_ctrl_c_while_a_command_loads_gives_one_line():
    script = (
        "import signal, sys\n"
        "from amtflow.cli.main import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "sys.addaudithook(lambda event, a: event == 'import' and a[0] == 'numpy' and signal.raise_signal(2))\n"
        "main(['transcribe', 'take.wav'])\n"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (130, "amtflow: interrupted.\n")

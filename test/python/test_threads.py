"""A long call lets other threads run, and ends at Ctrl-C. A pipe that stays open makes it last, so nothing is timed."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas
import pytest
from lane_matcher_py import Map
from recordings import TOWN

PATIENCE = 120

INTERRUPTED = """
import sys, lane_matcher_py
town = lane_matcher_py.Map(sys.argv[1])
try:
    town.replay("pipe", "out")
except KeyboardInterrupt:
    print(town.info().split()[0], flush=True)
    sys.stdin.read()
"""


def test_other_threads_run_and_use_the_map_during_a_call(town, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(town.locate, tmp_path / "pipe")
        with (tmp_path / "pipe").open("w") as pipe:
            meanwhile = town.locate(pandas.DataFrame({"x": [-80], "y": 2, "yaw": 0}))
            pipe.write("x,y,yaw\n-80,2,0\n")
        assert waiting.result(PATIENCE).equals(meanwhile)


def test_ctrl_c_raises_stops_the_work_and_leaves_no_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    command = [sys.executable, "-c", INTERRUPTED, TOWN]

    def hear_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=tmp_path, preexec_fn=hear_interrupts, **pipes) as child:
        with (tmp_path / "pipe").open("wb", buffering=0) as pipe:
            pipe.write(b"t,id,x,y,yaw,vx,vy\n")
            child.send_signal(signal.SIGINT)
            assert child.stdout.readline() == b"projection:\n"
            with pytest.raises(BrokenPipeError):
                for second in range(100_000):
                    pipe.write(b"%d,car,-80,2,0,0,0\n" % second)
        child.stdin.close()
        assert child.wait(PATIENCE) == 0
    assert os.listdir(tmp_path) == ["pipe"]


def test_many_poses_get_the_same_answers_on_any_number_of_threads(town):
    poses = pandas.DataFrame({"x": [row / 100 - 100 for row in range(20_001)], "y": 2, "yaw": 0})
    found = Map(TOWN, threads=3).locate(poses)
    assert found.equals(Map(TOWN, threads=1).locate(poses)) and found[-1:].equals(town.locate(poses[-1:]))
    assert found["s"][2000] == 20

import sys

import pytest


@pytest.fixture(scope="module")
def robot():
    if sys.platform != "linux":
        pytest.skip("needs Xvfb")
    from tests.experiment.lab.robot import robot_on_screen

    with robot_on_screen() as robot:
        yield robot

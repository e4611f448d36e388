import itertools
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("cyclonedds")
pytest.importorskip("rosbags")
sys.path.insert(0, str(Path(__file__).parent))

from ros_peer import Node, Peer  # noqa: E402

DOMAINS = itertools.cycle(range(20 + os.getpid() % 8 * 10, 30 + os.getpid() % 8 * 10))
"""Their ports are below those that Linux hands out, and a second run at the same time most likely has others."""


@pytest.fixture(scope="session")
def live(program):
    answer = subprocess.run([*program, "live", "odometry", "--tf", "map"], capture_output=True, text=True)
    if "this build has no" in answer.stderr:
        pytest.skip("needs a build with Cyclone DDS")
    return [*program, "live"]


@pytest.fixture
def peer():
    made = Peer(next(DOMAINS))
    yield made
    made.close()


@pytest.fixture
def start(live, peer):
    """Starts `wayscan live` with some arguments and environment variables, in the peer's domain."""
    nodes = []

    def start_node(*arguments, **environment):
        nodes.append(Node([*live, *arguments, "--json"], peer.domain_id, **environment))
        return nodes[-1]

    yield start_node
    for node in nodes:
        print(node.notes())
        node.process.kill()
        node.process.communicate()

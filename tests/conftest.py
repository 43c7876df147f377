import itertools
import os
from contextlib import ExitStack

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from tests.nodes import Node

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")

_numbers = itertools.count()


@pytest.fixture(scope="session")
def node(tmp_path_factory):
    """A node with the default configuration, shared by many tests. Use `channel` to keep them apart."""
    with Node(tmp_path_factory.mktemp("shared-node")) as shared:
        yield shared.start()


@pytest.fixture
def channel():
    """An id that no other test uses."""
    return f"test{next(_numbers)}"


@pytest.fixture
def start_node(tmp_path):
    """Starts nodes of the test's own: start_node(*flags, **settings)."""
    with ExitStack() as stack:
        yield lambda *flags, **settings: stack.enter_context(
            Node(tmp_path / f"node{next(_numbers)}", *flags, **settings)
        ).start()

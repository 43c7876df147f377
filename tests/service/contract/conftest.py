"""Every test here runs twice: on one node with SQLite, and across two nodes on JetStream."""

from contextlib import ExitStack
from typing import NamedTuple

import pytest

from tests.brokers import Brokers
from tests.nodes import Node, eventually


class Service(NamedTuple):
    """The node that tests write to, and the one that they read from."""

    writer: Node
    reader: Node


@pytest.fixture(scope="session", params=["sqlite", "jetstream"])
def launch(request, tmp_path_factory):
    """launch(stack, name, **settings) starts a service that shares nothing with the others."""
    folder = tmp_path_factory.mktemp(request.param)

    def alone(stack, name, **settings):
        node = stack.enter_context(Node(folder / name, **settings)).start()
        return Service(node, node)

    def clustered(stack, name, **settings):
        flags, settings = ("--nats", brokers.urls), settings | {"broker__namespace": name}
        nodes = [
            stack.enter_context(Node(folder / f"{name}{n}", *flags, **settings)).start("/healthz")
            for n in "ab"
        ]
        for node in nodes:
            eventually(lambda node=node: node.wait_for().metric("nodes") == 2)
        return Service(*nodes)

    if request.param == "sqlite":
        yield alone
    else:
        with Brokers(folder / "nats") as brokers:
            brokers.start()
            yield clustered


@pytest.fixture(scope="session")
def service(launch):
    with ExitStack() as stack:
        yield launch(stack, "usual")


@pytest.fixture
def writer(service):
    return service.writer


@pytest.fixture
def reader(service):
    return service.reader


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack

from contextlib import ExitStack, closing

import pytest

from tests.support.server import running_server
from tests.support.watching import Loop


@pytest.fixture
def server():
    with running_server() as running:
        yield running


@pytest.fixture
def run():
    """Starts a `Loop`, and closes it when the test ends."""
    with ExitStack() as stack:
        yield lambda *arguments: stack.enter_context(closing(Loop(*arguments)))

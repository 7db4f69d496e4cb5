from contextlib import ExitStack

import pytest

from tests.integration.rig import Rig


@pytest.fixture
def new_rig(kafka, redis_server, tmp_path):
    """Makes a ``Rig`` on the shared broker and this test's Redis."""
    with ExitStack() as rigs:
        yield lambda **options: rigs.enter_context(Rig(kafka.address, redis_server.url, tmp_path, **options))

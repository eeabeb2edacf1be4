import pytest

from tests.distributed.clusters import local_client


@pytest.fixture(scope="package")
def client():
    """Two worker processes. One that a test kills is replaced."""
    with local_client(processes=True) as client:
        yield client

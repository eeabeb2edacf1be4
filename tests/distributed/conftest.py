import pytest

from tests.distributed.clusters import local_client


@pytest.fixture(
    scope="package", params=["threads", pytest.param("processes", marks=pytest.mark.slow)]
)
def client(request):
    """Two workers, which talk over TCP. Processes are slow to start."""
    with local_client(processes=request.param == "processes") as client:
        yield client

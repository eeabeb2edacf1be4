"""Give the examples of `assoc.distributed` their `client`, and a folder to save in.

Those that need RDKit skip without it, since it has no wheels for free-threaded Python.
"""

import pytest


@pytest.fixture(scope="session")
def example_client():
    """Return the client of a cluster of threads, which starts far sooner than processes."""
    from tests.distributed.clusters import local_client

    with local_client(processes=False) as client:
        yield client


@pytest.fixture(autouse=True)
def _cluster_for_examples(request):
    if request.node.name.startswith("assoc.distributed."):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        namespace = request.getfixturevalue("doctest_namespace")
        namespace["client"] = request.getfixturevalue("example_client")


@pytest.fixture(autouse=True)
def _rdkit_for_examples(request):
    if (
        request.node.name.startswith("assoc.encoders.chemistry.")
        or "[molecules.md]" in request.node.name
    ):
        pytest.importorskip("rdkit")

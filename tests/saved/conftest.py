import pytest

from tests.saved.kinds import KINDS, VARIANTS


@pytest.fixture(params=KINDS, ids=str)
def kind(request):
    return request.param


@pytest.fixture(params=VARIANTS, ids=str)
def variant(request):
    return request.param


@pytest.fixture(params=[False, True], ids=["read", "mapped"])
def mmap(request):
    return request.param


@pytest.fixture
def path(tmp_path):
    return tmp_path / "mémoire 李 one.assoc"

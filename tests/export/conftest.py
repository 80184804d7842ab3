import pytest

from tests.export.support import write_sequence


@pytest.fixture
def shot(tmp_path):
    """Frames 1001 to 1014."""
    return write_sequence(tmp_path / "shot", range(1001, 1015))


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"

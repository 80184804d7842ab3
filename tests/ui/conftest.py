import shutil
import sys

import pytest

from tests.ui import scripts
from tests.ui.desktop import environment, virtual_display
from tests.ui.scenes import write_sequence


@pytest.fixture(scope="session")
def display():
    if sys.platform != "linux" or not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Xvfb and xdotool")
    with virtual_display() as name:
        yield name


@pytest.fixture(scope="session")
def any_display(request):
    """For tests that send no input, which Windows and macOS can run on their own desktop."""
    return request.getfixturevalue("display") if sys.platform == "linux" else None


@pytest.fixture
def rig(tmp_path, monkeypatch):
    from tests.ui.rig import Rig

    monkeypatch.chdir(tmp_path)
    made = []
    yield lambda *sources, **flags: made.append(Rig(*sources, **flags)) or made[-1]
    for each in made:
        each.session.close()


@pytest.fixture(scope="session")
def film(tmp_path_factory):
    from tests.ui.films import write_film

    return write_film(tmp_path_factory.mktemp("film") / "film.mkv")


@pytest.fixture
def scripted(any_display, tmp_path):
    return lambda code, source=None: scripts.run(
        code, source or write_sequence(tmp_path / "shot", range(40)), environment(any_display)
    )

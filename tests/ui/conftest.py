import shutil
import sys

import pytest

from tests.ui.desktop import virtual_display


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

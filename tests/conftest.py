import atexit
import os
import signal
import tempfile
import zlib

import pytest
from hypothesis import settings

from tests.corpus import CORPUS

# The tests run side by side, and BLAS threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# One empty cache of kernels for the run, which its workers and child processes inherit.
if "HDRPLAY_KERNEL_CACHE" not in os.environ:
    _kernel_cache = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    os.environ["HDRPLAY_KERNEL_CACHE"] = _kernel_cache.name
    atexit.register(_kernel_cache.cleanup)

# A background job ignores Ctrl-C, and so would the processes that the tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def state_file(monkeypatch, tmp_path_factory, request):
    """No test reads or writes what the user's own window remembers, or what another test's does."""
    path = tmp_path_factory.getbasetemp() / "state" / f"{zlib.crc32(request.node.nodeid.encode())}.json"
    monkeypatch.setenv("HDRPLAY_STATE", str(path))
    monkeypatch.setenv("HDRPLAY_CONFIG", str(path.with_suffix(".toml")))
    return path


@pytest.fixture(scope="session", autouse=True)
def checked_kernels():
    """Whatever kernel a test runs is also run against guard pages, and without loop fission."""
    from tests.core.kernel_checks import checking

    with checking():
        yield


def _engine(name):
    from player.engines import create_engine

    engine = create_engine(name)
    yield engine
    engine.close()


@pytest.fixture(scope="session")
def gl():
    yield from _engine("gl")


@pytest.fixture(scope="session")
def cpu():
    yield from _engine("cpu")


@pytest.fixture(scope="session")
def corpus():
    if not (CORPUS / "radiance").is_dir():
        pytest.skip(f"no corpus at {CORPUS}; set HDRPLAY_CORPUS")
    return CORPUS

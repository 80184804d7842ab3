import numpy as np
import pytest

from player.colour.linear_light import signals_of
from player.media import OpenOptions, open_clip
from tests.media.video.support import pattern

pytest.importorskip("PyOpenColorIO")


@pytest.mark.parametrize("pixels", ["yuv420p", "yuv410p", "yuv444p"])
def test_the_bands_leave_no_seams(tmp_path, pixels):
    path = pattern(tmp_path / "a.mkv", f"-vf noise=alls=60,scale=50:131 -c:v ffv1 -pix_fmt {pixels}", 1)
    with open_clip(path) as plain, open_clip(path, OpenOptions(colourspace="lin_rec709")) as converted:
        stored = plain.read(0)
        expected = signals_of(stored.planes, stored.signal)
        np.testing.assert_allclose(np.dstack(converted.read(0).planes), expected, atol=1e-5)

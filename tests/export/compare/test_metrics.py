import math

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

from player import tonemap
from player.colour.linear_light import luminance
from player.export.compare.metrics import psnr, ssim, tmqi
from tests.export.support import scene


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("size", [(7, 7), (61, 40)])
def test_psnr_and_ssim_agree_with_scikit_image(dtype, size):
    peer = pytest.importorskip("skimage.metrics")
    first, second = (tonemap(scene(i, size), dtype=dtype, engine="reference") for i in (0, 2))
    assert psnr(first, second) == pytest.approx(peer.peak_signal_noise_ratio(first, second), rel=1e-9)
    expected = peer.structural_similarity(first, second, channel_axis=2, data_range=np.iinfo(dtype).max)
    assert ssim(first, second) == pytest.approx(expected, rel=1e-9)


def test_equal_and_tiny_pictures():
    picture = np.random.default_rng(1).integers(0, 256, (9, 9, 3), np.uint8)
    assert psnr(picture, picture.astype(np.uint16) * 257) == math.inf
    assert ssim(picture, picture) == pytest.approx(1)
    assert ssim(picture[:6], picture[:6]) is None
    assert tmqi(np.ones((175, 300)), np.zeros((175, 300, 3), np.uint8)) is None


def tmqi_by_the_book(x, y):
    """Window by window, with centred moments and SciPy's own distributions."""
    blocks = [
        y[r : r + 11, c : c + 11] for r in range(0, len(y) - 10, 11) for c in range(0, len(y.T) - 10, 11)
    ]
    beta, contrast = stats.beta(4.4, 10.1).pdf, np.mean([block.std(ddof=1) for block in blocks])
    bell = stats.norm(115.94, 27.99).pdf
    naturalness = bell(y.mean()) / bell(115.94) * beta(contrast / 64.29) / beta(0.272)
    x = (x - x.min()) / (x.max() - x.min()) * (2**32 - 1)
    weights = np.outer(*[stats.norm(5, 1.5).pdf(np.arange(11))] * 2)
    weights /= weights.sum()
    fidelity = 1
    for f, power in zip((16, 8, 4, 2, 1), (0.0448, 0.2856, 0.3001, 0.2363, 0.1333), strict=True):
        windows = [sliding_window_view(picture, (11, 11)) for picture in (x, y)]
        dx, dy = (w - np.tensordot(w, weights)[..., None, None] for w in windows)
        sx, sy = (np.sqrt(np.tensordot(d * d, weights)) for d in (dx, dy))
        tau = 128 / (1.4 * 100 * 2.6 * (0.0192 + 0.114 * f) * np.exp(-((0.114 * f) ** 1.1)))
        px, py = stats.norm(tau, tau / 3).cdf([sx, sy])
        structure = (np.tensordot(dx * dy, weights) + 10) / (sx * sy + 10)
        fidelity *= np.mean((2 * px * py + 0.01) / (px**2 + py**2 + 0.01) * structure) ** power
        x, y = ((p[:-1:2, :-1:2] + p[1::2, :-1:2] + p[:-1:2, 1::2] + p[1::2, 1::2]) / 4 for p in (x, y))
    return 0.8012 * fidelity**0.3046 + 0.1988 * naturalness**0.7088, fidelity, naturalness


def test_tmqi_follows_its_definition():
    light = scene(size=(201, 180))
    light[:60, :60] = light.max() * 0.9  # flat and bright, where rounding is at its worst
    picture = tonemap(light, engine="reference")
    score = tmqi(luminance(light), picture)
    expected = tmqi_by_the_book(luminance(light), luminance(picture))
    assert (score.quality, score.fidelity, score.naturalness) == pytest.approx(expected, rel=1e-5)


def test_tmqi_ranks_clipped_flattened_and_inverted_pictures_below_a_good_one():
    light = scene(size=(200, 180))
    good = tonemap(light, engine="reference")
    spoilt = [tonemap(light, "clip", exposure=3, engine="reference"), good // 8 + 100, 255 - good, good * 0]
    best = tmqi(luminance(light), good).quality
    assert 0.8 < best <= 1
    for picture in spoilt:
        assert 0 <= tmqi(luminance(light), picture).quality < best - 0.03


def test_tmqi_of_a_constant_source_is_a_number():
    score = tmqi(np.full((176, 176), 5.0), np.full((176, 176, 3), 116, np.uint8))
    assert (score.fidelity, score.naturalness) == pytest.approx((1, 0), abs=1e-6)

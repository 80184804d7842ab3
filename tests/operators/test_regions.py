"""The labelling kernel against SciPy's."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import label

from player.operators.filters.regions import region_means


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(1, 40), st.integers(1, 40), st.integers(1, 4), st.integers(0, 1000))
def test_regions_are_scipys(height, width, kinds, seed):
    random = np.random.default_rng(seed)
    values, bins = random.random((height, width)), random.integers(-1, kinds - 1, (height, width))
    expected = np.empty_like(values)
    for kind in np.unique(bins):
        labels, count = label(bins == kind)
        for number in range(1, count + 1):
            expected[labels == number] = values[labels == number].mean()
    assert np.allclose(region_means(values, bins), expected, rtol=1e-12)

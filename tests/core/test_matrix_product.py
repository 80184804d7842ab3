import numpy as np
import pytest

from player.core.matrix_product import matrix_product


@pytest.mark.parametrize("length", [1, 127, 128, 129, 256, 2000])
@pytest.mark.parametrize("columns", [3, 100])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-13), (np.float32, 1e-5)])
def test_it_equals_the_sum_without_blas(length, columns, dtype, tolerance):
    random = np.random.default_rng(1)
    left, right = random.random((50, length), dtype), random.random((2, length, columns), dtype)
    product = matrix_product(left, right)
    assert product.dtype == dtype
    np.testing.assert_allclose(product, np.einsum("ik,skj->sij", left, right, dtype=float), tolerance)
    out = np.full_like(product, np.nan)
    matrix_product(left, right, out=out)
    np.testing.assert_array_equal(out, product)

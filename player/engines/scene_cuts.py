"""Detects scene cuts from the edges in two log-luminance thumbnails, which a fade or a pan keeps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from player.core.frame import Array

SAME_SHOT = 0.5  # Edges that correlate at least this well belong to one shot.
_REACH = (5, 8)  # A pan may move by so many thumbnail cells, down and across, in one frame.
_FLAT = 0.004  # With fewer decades than this between neighbouring cells, there is nothing to judge by.
_FEWEST_EDGES = 48


def is_cut(first: Array | None, second: Array | None) -> bool:
    """Takes each frame's `edges_of`. It is a cut if they correlate at no shift."""
    if first is None or second is None:
        return False
    # In a fade, cells drop to black one by one, so the unshifted comparison uses those lit in both.
    shared = (first != 0) & (second != 0)
    a, b = first[shared], second[shared]
    still = float((a * b).sum() / np.sqrt((a * a).sum() * (b * b).sum())) if a.size >= _FEWEST_EDGES else 0.0
    return still < SAME_SHOT and _best_shifted(first, second) < SAME_SHOT


def edges_of(thumbnail: Array) -> Array | None:
    """Gives the differences across and down. Brightness cancels in them, and they are softly limited so that
    one lamp being switched on does not outvote the room."""
    corner = thumbnail[1:, 1:] - thumbnail[:-1, :-1]
    other = thumbnail[:-1, 1:] - thumbnail[1:, :-1]
    edges = np.stack([corner + other, corner - other]).astype(np.float64) / 2
    known = ~np.isnan(edges)
    edges[~known] = 0
    count = np.count_nonzero(known)
    typical = np.abs(edges).sum() / max(count, 1)
    if count < _FEWEST_EDGES or typical < _FLAT:
        return None
    # Without its mean slope a picture no longer resembles every other one that is brighter at the top.
    edges /= np.abs(edges) + typical
    return (edges - edges.sum(axis=(1, 2), keepdims=True) / (count / 2) * 0.5) * known


def _best_shifted(first: Array, second: Array) -> float:
    def windows(edges: Array) -> Array:
        padded = np.pad(edges, ((0, 0), (_REACH[0],) * 2, (_REACH[1],) * 2))
        return sliding_window_view(padded, edges.shape)[0].transpose(2, 0, 1, 3, 4)

    def sums(moved: Array, fixed: Array) -> Array:
        return np.einsum("cijyx,cyx->ij", windows(moved), fixed)

    ones = np.ones_like(first)
    energies = sums(second**2, ones) * sums(ones, first**2)
    return float((sums(second, first) / np.sqrt(energies + 1e-9)).max())

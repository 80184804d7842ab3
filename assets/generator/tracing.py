"""Finds what rays hit, through a bounding volume hierarchy."""

import numba
import numpy as np

from .vectors import Array

_LEAF_SIZE = 4


def _areas(low: Array, high: Array) -> Array:
    """Of the boxes around the first 1, 2, 3… items, each times its number of items."""
    x, y, z = (np.maximum.accumulate(high) - np.minimum.accumulate(low)).T
    return (x * y + y * z + z * x) * np.arange(1, len(low) + 1)


def _best_split(items: Array, low: Array, high: Array) -> tuple[Array, int]:
    """By the surface area heuristic: the items in order, and how many go to the first child."""
    choices = []
    for axis in range(3):
        ranked = items[np.argsort(low[items, axis] + high[items, axis], kind="stable")]
        backward = ranked[::-1]
        cost = _areas(low[ranked], high[ranked])[:-1] + _areas(low[backward], high[backward])[-2::-1]
        choices.append((cost.min(), ranked, int(cost.argmin()) + 1))
    return min(choices, key=lambda choice: choice[0])[1:]


class Hierarchy:
    def __init__(self, corners: Array) -> None:
        low, high = corners.min(axis=1) - 1e-4, corners.max(axis=1) + 1e-4
        self._order = np.arange(len(corners))
        spans, boxes, links = [(0, len(corners))], [], []
        for start, end in spans:  # grows as it goes
            items = self._order[start:end]
            boxes.append([*low[items].min(axis=0), *high[items].max(axis=0)])
            if len(items) <= _LEAF_SIZE:
                links.append((start, len(items)))
                continue
            self._order[start:end], count = _best_split(items, low, high)
            links.append((len(spans), 0))
            spans += [(start, start + count), (start + count, end)]
        first, second, third = corners[self._order].swapaxes(0, 1)
        triangles = np.hstack([first, second - first, third - first]).astype(np.float32)
        self._tree = np.array(boxes, np.float32), np.array(links, np.int32), triangles

    def trace(self, origins: Array, directions: Array) -> tuple[Array, Array, Array, Array]:
        """Each ray's triangle (-1 for none), distance, and the weights of its second and third corners."""
        rays = (np.ascontiguousarray(each, np.float32) for each in (origins, directions))
        hits, (distance, second, third) = _trace(*self._tree, *rays)
        return np.where(hits < 0, -1, self._order[hits]), distance, second, third


# Narrow types keep numba from widening the arithmetic, and from testing for negative indices.
Single = np.float32
Index = np.uint32
Ray = tuple[Single, Single, Single, Single, Single, Single]


@numba.njit(inline="always")
def _entry(boxes: Array, node: Index, slabs: Ray, limit: Single) -> Single:
    """Where a ray, as its origin and inverse direction, enters a box; `limit` if it does not do so sooner."""
    near, far = np.float32(0), limit
    for axis in range(3):
        first = (boxes[node, axis] - slabs[axis]) * slabs[axis + 3]
        second = (boxes[node, axis + 3] - slabs[axis]) * slabs[axis + 3]
        near, far = max(near, min(first, second)), min(far, max(first, second))
    return near if near <= far else limit


@numba.njit(inline="always")
def _meet(triangles: Array, index: Index, ray: Ray) -> tuple[Single, Single, Single]:
    """Möller and Trumbore's test: the distance and two corner weights."""
    x, y, z, dx, dy, dz = ray
    x, y, z = x - triangles[index, 0], y - triangles[index, 1], z - triangles[index, 2]
    ax, ay, az = triangles[index, 3], triangles[index, 4], triangles[index, 5]
    bx, by, bz = triangles[index, 6], triangles[index, 7], triangles[index, 8]
    px, py, pz = dy * bz - dz * by, dz * bx - dx * bz, dx * by - dy * bx
    qx, qy, qz = y * az - z * ay, z * ax - x * az, x * ay - y * ax
    scale = np.float32(1) / (ax * px + ay * py + az * pz + np.float32(1e-20))
    return (
        (bx * qx + by * qy + bz * qz) * scale,
        (x * px + y * py + z * pz) * scale,
        (dx * qx + dy * qy + dz * qz) * scale,
    )


@numba.njit(nogil=True, cache=True, fastmath=True, error_model="numpy")
def _trace(
    boxes: Array, links: Array, triangles: Array, origins: Array, directions: Array
) -> tuple[Array, Array]:
    hits = np.full(origins.shape[1], -1)
    found = np.zeros((3, len(hits)), np.float32)
    stack = np.empty(256, np.uint32)
    one, tiny = np.float32(1), np.float32(1e-12)
    for index in range(len(hits)):
        x, y, z = origins[0, index], origins[1, index], origins[2, index]
        dx, dy, dz = directions[0, index], directions[1, index], directions[2, index]
        slabs = x, y, z, one / (dx + tiny), one / (dy + tiny), one / (dz + tiny)
        nearest, depth = np.float32(1e5), 1
        stack[0] = 0
        while depth:
            depth -= 1
            first, count = links[stack[depth], 0], links[stack[depth], 1]
            for triangle in range(first, first + count):
                distance, u, v = _meet(triangles, np.uint32(triangle), (x, y, z, dx, dy, dz))
                if u >= -1e-5 and v >= -1e-5 and u + v <= 1.00001 and 0 < distance < nearest:
                    nearest, hits[index] = distance, triangle
                    found[0, index], found[1, index], found[2, index] = distance, u, v
            if count == 0:
                left = _entry(boxes, np.uint32(first), slabs, nearest)
                right = _entry(boxes, np.uint32(first + 1), slabs, nearest)
                stack[depth] = first + (left < right)
                depth += 1 if max(left, right) < nearest else 0
                stack[depth] = first + (left >= right)
                depth += 1 if min(left, right) < nearest else 0
    return hits, found

"""Compiles a function with numba, and keeps the code on disk in a way that is quick to load."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba  # first, as another thread may be importing it too
from numba.core.caching import FunctionCache

_CHECKED_RELEASES = ((0, 68),)  # `_QuickCache` reaches into numba, so other releases get its own cache


class _QuickCache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import all that it can compile, SciPy too, which doubles a render's start."""
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)
        return None

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """numba watches only the function's own file, not those of its helpers beside it."""
        folder = Path(self._py_func.__code__.co_filename).parent
        changed = max((path.stat().st_mtime_ns for path in folder.glob("*.py")), default=0)
        return *super()._index_key(signature, codegen), changed


def cached_jit(function: Callable[..., Any], **options: Any) -> Any:
    try:
        compiled: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the install folder nor the user's cache can be written
        return numba.njit(**options)(function)
    if numba.version_info.short in _CHECKED_RELEASES:
        compiled._cache = _QuickCache(function)
    return compiled

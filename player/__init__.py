"""hdrplay tone-maps HDR pictures and movies.

Names load on first use, so importing the package costs nothing and creates no GL context.
"""

import importlib
from typing import TYPE_CHECKING

from player.core.errors import GraphicsError, HdrplayError, InputError, UsageError

__version__ = "0.1.0"
__all__ = [
    "Analysis",
    "Clip",
    "CurveOperator",
    "DiffResult",
    "Drive",
    "GraphicsError",
    "HdrplayError",
    "InputError",
    "InputSpec",
    "Job",
    "Operator",
    "OutputSpec",
    "Parameter",
    "Renderer",
    "StatisticsSpec",
    "UsageError",
    "diff",
    "open_clip",
    "operator_names",
    "register_operator",
    "shared_parameter",
    "show",
    "tonemap",
]

if TYPE_CHECKING:
    from player.api import (
        Clip,
        DiffResult,
        Renderer,
        diff,
        open_clip,
        operator_names,
        register_operator,
        show,
        tonemap,
    )
    from player.operators import (
        Analysis,
        CurveOperator,
        Drive,
        InputSpec,
        Job,
        Operator,
        OutputSpec,
        Parameter,
        StatisticsSpec,
        shared_parameter,
    )
else:
    _API = {
        "Clip",
        "DiffResult",
        "Renderer",
        "diff",
        "open_clip",
        "operator_names",
        "register_operator",
        "show",
        "tonemap",
    }

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'player' has no attribute {name!r}")
        return getattr(importlib.import_module("player.api" if name in _API else "player.operators"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

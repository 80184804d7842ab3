"""hdrplay: tone mapping for HDR pictures and movies.

Names load on first use, so importing the package costs nothing and creates no GL context.
"""

import importlib
from typing import TYPE_CHECKING

from player.core.errors import GraphicsError, HdrplayError, InputError, UsageError

__version__ = "0.1.0"
__all__ = [
    "Clip",
    "CurveOperator",
    "GraphicsError",
    "HdrplayError",
    "InputError",
    "Job",
    "Operator",
    "Parameter",
    "Renderer",
    "UsageError",
    "open_clip",
    "operator_names",
    "register_operator",
    "tonemap",
]

if TYPE_CHECKING:
    from player.api import Clip, Renderer, open_clip, operator_names, register_operator, tonemap
    from player.core.settings import Parameter
    from player.operators import CurveOperator, Job, Operator
else:
    _HOMES = {
        "CurveOperator": "operators",
        "Job": "operators",
        "Operator": "operators",
        "Parameter": "core.settings",
    }

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'player' has no attribute {name!r}")
        return getattr(importlib.import_module(f"player.{_HOMES.get(name, 'api')}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]

"""Says which parameters change the picture for this source and these settings. The panel hides the rest."""

from contextlib import suppress
from functools import lru_cache

import numpy as np

from player.colour.display import Display
from player.core.errors import HdrplayError
from player.core.frame import ClipInfo, Transfer
from player.core.scene import GREY_SCENE, Scene
from player.core.settings import Parameter, Settings, Value
from player.engines.locking import needs_history
from player.operators import Operator, get_operator, parameters_of, tone_curve
from player.operators.plugins import blaming_plugins
from player.operators.stages import output_route

_BRIGHT_SCENE = Scene(100.0, 300.0, 0.1, 9000.0, 1.0, 5000.0, (400.0, 280.0, 200.0))
_GREYS = 10.0 ** np.arange(-1, 4, 0.5)


def relevant_parameters(settings: Settings, info: ClipInfo | None, display: Display) -> list[Parameter]:
    """One that has been changed always counts, so that nothing is set out of sight."""
    operator = get_operator(settings.operator)
    idle = _idle_shared(operator, settings, info, display) - {each.name for each in operator.parameters}
    return [
        each
        for each in parameters_of(operator.name)
        if settings[each.name] != each.default
        or each.name in settings.keyframes
        or (each.name not in idle and (not each.needs or settings[each.needs[0]] == each.needs[1]))
    ]


def _idle_shared(operator: Operator, settings: Settings, info: ClipInfo | None, display: Display) -> set[str]:
    route = output_route(operator, settings, display)
    adapts = info is None or _adapts(operator, tuple(settings.values.items()), info, display)
    measures = adapts and (needs_history(settings) or operator.local)
    is_clip = info is None or info.frames > 1
    effective = {
        **dict.fromkeys(
            ("adapt-frames", "adapt-ahead", "cuts"), is_clip and adapts and needs_history(settings)
        ),
        **dict.fromkeys(("peak-percentile", "adapt-floor"), adapts),
        "statistics": is_clip and measures,
        "lock-strength": settings.lock is not None and adapts,
        "hlg-peak": info is None or info.transfer is Transfer.HLG,
        "reduction": operator.local,
        "highlights": route.fit != "compress",
        "transfer": route.transfer is not None,
        "gamma": route.transfer in ("drago", "power"),
    }
    return {name for name in effective if not effective[name]}


@lru_cache(maxsize=8)
def _adapts(
    operator: Operator, values: tuple[tuple[str, Value], ...], info: ClipInfo, display: Display
) -> bool:
    """An operator does not declare this, so its curve is tried on a dark scene and on a bright one."""
    with suppress(HdrplayError), blaming_plugins():
        settings = Settings(operator.name, dict(values))
        dark, bright = (
            tone_curve(settings, each, _GREYS, info, display) for each in (GREY_SCENE, _BRIGHT_SCENE)
        )
        return dark is None or bright is None or not np.array_equal(dark, bright)
    return True

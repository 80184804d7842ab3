"""Finds the factor for `prescale auto`, from the clip's first frame with any light in it."""

from collections.abc import Container

from player.core.frame import REFERENCE_WHITE
from player.core.scene import Scene
from player.core.settings import Settings
from player.core.statistics import Measurement


class AutoPrescale:
    def __init__(self) -> None:
        # This holds, for each HLG peak, the first frame not known to be black and the factor that it gave.
        self._found: dict[float, tuple[int, float | None]] = {}

    def next_frame(self, settings: Settings, first: int, faulty: Container[int]) -> int | None:
        if settings["prescale"] != "auto":
            return None
        number, factor = self._found.get(settings["hlg-peak"], (first, None))
        while number in faulty:
            number += 1
        return number if factor is None else None

    def calibrate(self, number: int, measured: Measurement, settings: Settings) -> None:
        if measured.counted:
            scene = Scene.of(measured)
            self._found[settings["hlg-peak"]] = (
                number,
                REFERENCE_WHITE * scene.automatic_key / scene.log_average,
            )
        else:
            self._found[settings["hlg-peak"]] = number + 1, None

    def prescale(self, number: int, settings: Settings) -> float:
        if settings["prescale"] != "auto":
            return settings["prescale"]
        first_lit, factor = self._found.get(settings["hlg-peak"], (number, None))
        return factor if factor is not None and number >= first_lit else 1.0

    def forget(self, number: int) -> None:
        self._found = {peak: found for peak, found in self._found.items() if found[0] < number}

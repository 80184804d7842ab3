"""Maps and downmixes channels, by giving the gain from each channel to each speaker."""

import re
from collections.abc import Sequence

import numpy as np

from player.core.frame import Array

LAYOUTS = {
    2: ("FL", "FR"),
    6: ("FL", "FR", "FC", "LFE", "BL", "BR"),
    8: ("FL", "FR", "FC", "LFE", "BL", "BR", "SL", "SR"),
}
# So many channels mean this where the container does not say, as with PCM in Matroska.
USUAL_LAYOUTS = {
    1: ("mono", "FC"),
    2: ("stereo", "FL FR"),
    3: ("3.0", "FL FR FC"),
    4: ("4.0", "FL FR FC BC"),
    5: ("5.0", "FL FR FC BL BR"),
    6: ("5.1", "FL FR FC LFE BL BR"),
    7: ("6.1", "FL FR FC LFE BC SL SR"),
    8: ("7.1", "FL FR FC LFE BL BR SL SR"),
}
_SPEAKER = re.compile(r"[TB]?[FBSW][LRC]C?|TC|TS[LR]|S[DS][LR]|LFE2?")
_HALF_POWER = 0.5**0.5
# In stereo the centre, which carries the dialogue, keeps its power. Fronts lose 6 dB and surrounds 9.
_DOWNMIX_FRONT, _DOWNMIX_SURROUND = 0.5, 0.5 * _HALF_POWER


def _speaker_gains(name: str, names: Sequence[str], speakers: Sequence[str]) -> dict[str, float]:
    side = "L" if "L" in name[1:] else "R" if "R" in name[1:] else ""
    if len(speakers) > 2:
        if name in speakers:
            return {name: 1}
        if name.startswith("LFE"):
            return {"LFE": 1}
        row = "F" if "F" in name else "B"
        return {row + side: 1} if side else {row + "L": _HALF_POWER, row + "R": _HALF_POWER}
    if name.startswith("LFE"):
        return {}
    if name == "FC":
        return {"FL": _HALF_POWER, "FR": _HALF_POWER}
    gain = _DOWNMIX_SURROUND if "F" not in name else _DOWNMIX_FRONT if "FC" in names else 1
    return {"F" + side: gain} if side else {"FL": gain * _HALF_POWER, "FR": gain * _HALF_POWER}


def mixing_matrix(names: Sequence[str], count: int) -> Array:
    """Gives a row for each channel, by FFmpeg's names, and a column for each of `count` loudspeakers."""
    if count == 1:
        return mixing_matrix(names, 2).sum(axis=1, keepdims=True) * np.float32(_HALF_POWER)
    speakers, matrix = LAYOUTS[count], np.zeros((len(names), count), np.float32)
    named = all(map(_SPEAKER.fullmatch, names))
    if len(names) == 1 or names[0].startswith("AMBI"):  # The first ambisonic channel is omnidirectional.
        matrix[0, :2] = _HALF_POWER
    elif len(names) == 2 or not (named or len(names) in USUAL_LAYOUTS):
        matrix[[0, 1], [0, 1]] = 1
    else:
        names = names if named else USUAL_LAYOUTS[len(names)][1].split()
        for row, name in enumerate(names):
            for speaker, gain in _speaker_gains(name, names, speakers).items():
                matrix[row, speakers.index(speaker)] = gain
    return matrix

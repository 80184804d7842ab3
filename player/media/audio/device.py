"""Opens the default audio device through miniaudio, with its own number of channels."""

import ctypes
import functools
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import miniaudio
from miniaudio import ffi, lib

from player.media.audio import SAMPLE_RATE
from player.media.audio.channel_map import LAYOUTS

PERIOD_MS, PERIODS = 20, 3
LATENCY = (PERIODS - 1) * PERIOD_MS / 1000  # A device still holds so many seconds when it asks for more.
AUDIBLE = [backend for backend in miniaudio.Backend if backend.name not in ("NULL", "CUSTOM")]

_POSITIONS = {"FL": 2, "FR": 3, "FC": 4, "LFE": 5, "BL": 6, "BR": 7, "SL": 11, "SR": 12}
_PULSE_MAP_OF_ALSA = 1  # PulseAudio's default map is AIFF's, whose six channels are not 5.1.


@functools.cache
def _silence_alsa() -> object:
    """Without a sound card, ALSA prints some thirty lines. The cache keeps the handler alive."""
    handler = ctypes.CFUNCTYPE(None)(lambda: None)
    with suppress(OSError):
        ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(handler)
    return handler


def _default_device(context: Any) -> tuple[str, int]:
    """Gives its name and loudspeakers. One that takes several numbers of channels gets the fewest."""
    info = ffi.new("ma_device_info*")
    if lib.ma_context_get_device_info(context, lib.ma_device_type_playback, ffi.NULL, info) != lib.MA_SUCCESS:
        return "default", 2
    counts = [info.nativeDataFormats[place].channels for place in range(info.nativeDataFormatCount)]
    speakers = max(count for count in LAYOUTS if count <= max(min(counts, default=2), 2))
    return ffi.string(info.name).decode(errors="replace"), speakers


class AudioDevice(miniaudio.PlaybackDevice):
    def __init__(self, backends: Sequence[miniaudio.Backend]) -> None:
        if sys.platform == "linux":
            _silence_alsa()
        self.rerouted = False
        format_key = miniaudio.SampleFormat.FLOAT32
        super().__init__(
            format_key, 2, SAMPLE_RATE, PERIOD_MS, None, PERIODS, list(backends), app_name="hdrplay"
        )

    @property
    def latency(self) -> float:
        """PulseAudio counts its sink's share within the buffer asked for, and so holds a period less."""
        return LATENCY - PERIOD_MS / 1000 * (self.backend == "PulseAudio")

    def speakers_have_changed(self) -> bool:
        rerouted, self.rerouted = self.rerouted, False
        return rerouted and _default_device(self._context)[1] != self.nchannels

    def _make_context(self, *arguments: Any) -> Any:
        """This is the one moment at which the device can be asked and its configuration still changed."""
        context, config = super()._make_context(*arguments), self._devconfig
        self.name, self.nchannels = _default_device(context)
        config.playback.channels = self.nchannels
        config.pulse.channelMap = _PULSE_MAP_OF_ALSA
        if sys.platform == "linux":  # Elsewhere 5.1 has side loudspeakers, as in miniaudio's own map.
            self._positions = ffi.new("ma_channel[]", [_POSITIONS[name] for name in LAYOUTS[self.nchannels]])
            config.playback.pChannelMap = self._positions
        return context

    def _stop_callback(self, device: Any) -> None:
        """To reroute, miniaudio stops the device and starts it again. Its wrapper would drop the audio."""
        self.rerouted = True


def describe_device() -> str:
    try:
        with AudioDevice(AUDIBLE) as device:
            return f"{device.name} ({device.backend}, {device.nchannels} channels)"
    except miniaudio.MiniaudioError:
        return "none found"

"""Shares `--max-size` out between a video's audio and its picture, and caps the encoder's bit rate."""

from dataclasses import replace

from player.core.errors import OutputError
from player.core.file_sizes import size_in_words
from player.export.video.stream_selection import StreamSelection
from player.export.video.video_plan import VideoPlan
from player.media.tracks import AudioTrack

CAPPED_CODECS = ("h264", "hevc")  # The other encoders take a maximum rate only as a wish.

_MARGIN = 0.97  # Rate control is not exact.
_HEADER_BYTES, _INDEX_BYTES_A_PACKET, _AUDIO_PACKETS_A_SECOND = 8000, 16, 50
_AUDIO_SHARE = 0.25  # Audio that would take more of the file is encoded again, in stereo at most.
_AUDIO_RATES = (32_000, 128_000)  # These are the least and the most that a track then gets, in bit/s.
# A higher cap would only raise the stream's level beyond what phones decode. The first is for 1080p30.
_HIGHEST_RATE, _HIGHEST_BITS_A_PIXEL = 20e6, 0.32
# The picture turns to blocks below the first, and the coarsest quantiser may overrun the second.
_POOR_BITS_A_PIXEL, _LEAST_BITS_A_PIXEL = 0.02, 0.003
# A longer buffer evens out quality, but part of it stays unspent.
_BUFFER_SECONDS, _BUFFER_SHARE = 4, 0.2


def within_size(plan: VideoPlan, limit: int) -> VideoPlan:
    """A buffer of B bits that fills at R bit/s lets no more than B + R × seconds through."""
    streams, seconds = plan.streams, float(plan.duration)
    length = streams.span[1] - streams.span[0]
    if (audio := _audio_bits(streams)) > 8 * limit * _AUDIO_SHARE:
        share = 8 * limit * _AUDIO_SHARE / length / len(streams.audio)
        streams = _with_smaller_audio(streams, round(min(max(share, _AUDIO_RATES[0]), _AUDIO_RATES[1])))
        audio = _audio_bits(streams)
    packets = len(plan.numbers) + len(streams.audio) * _AUDIO_PACKETS_A_SECOND * length
    bits = 8 * (limit * _MARGIN - _HEADER_BYTES - _INDEX_BYTES_A_PACKET * packets) - audio
    pixels = plan.size[0] * plan.size[1] * len(plan.numbers)
    if bits < max(pixels * _LEAST_BITS_A_PIXEL, 8 * _HEADER_BYTES):
        what = f"{length:.1f} s of {plan.size[0]}×{plan.size[1]}"
        remedy = "raise --max-size, or use a smaller --fit, or --start and --end"
        raise OutputError(plan.path, f"cannot hold {what} in {size_in_words(limit)}; {remedy}")
    highest = max(_HIGHEST_RATE, _HIGHEST_BITS_A_PIXEL * pixels / seconds)
    buffer = min(bits * min(_BUFFER_SHARE, _BUFFER_SECONDS / seconds), highest)
    cap = round(min((bits - buffer) / seconds, highest)), round(buffer)
    poor = "--max-size leaves few bits for so large a picture; a smaller --fit will look better"
    return replace(
        plan,
        encoding=replace(plan.encoding, rate_cap=cap),
        streams=streams,
        max_size=limit,
        size_notices=(poor,) * (bits < pixels * _POOR_BITS_A_PIXEL),
    )


def _audio_bits(streams: StreamSelection) -> float:
    length = streams.span[1] - streams.span[0]
    return sum(
        _copied_bits(track, streams.span) if track in streams.copied else streams.bit_rate_of(track) * length
        for track in streams.audio
    )


def _copied_bits(track: AudioTrack, span: tuple[float, float]) -> int:
    """Few containers state a track's size, so its packets are counted."""
    from player.media.container import stream_of
    from player.media.demuxer import Demuxer

    size = 0
    with Demuxer(track.path, lambda container: [stream_of(container, track)], track.segments) as demuxer:
        for packet in demuxer.packets():
            time = span[0] if packet.pts is None else float(packet.pts * packet.time_base) - track.start
            if time > span[1]:
                break
            size += packet.size * (time >= span[0] - 0.1)
    return 8 * size


def _with_smaller_audio(streams: StreamSelection, rate: int) -> StreamSelection:
    length, channels, changes = streams.span[1] - streams.span[0], {}, dict(streams.changes)
    for track in streams.audio:
        if track not in streams.copied or _copied_bits(track, streams.span) > rate * length:
            channels[track] = min(streams.encoded_channels.get(track, track.channels), 2)
            mixed = " in stereo" * (track.channels > 2)
            change = f"is encoded{mixed} at a lower bit rate, to fit --max-size"
            changes[track] = ", and ".join(filter(None, [changes.get(track), change]))
    copied = streams.copied.difference(channels)
    return replace(streams, copied=copied, encoded_channels=channels, changes=changes, audio_bit_rate=rate)

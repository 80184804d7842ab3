"""Implements `hdrplay info`: what was found in a source, and what had to be guessed."""

from __future__ import annotations

import json
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from player.cli.flags.source import SOURCE_HELP, add_source_arguments, open_options
from player.core.errors import InputError
from player.core.escaping import printable

if TYPE_CHECKING:
    from player.core.frame import Frame
    from player.media import Clip

Facts = dict[str, Any]

_TRIES = 100  # So many frames are read in search of a good one, when none of those sampled is.
_LONGEST = 200  # A Cryptomatte manifest can run to megabytes.
_SUMMARISED = {"name", "width", "height", "display_width", "display_height", "pixel_aspect", "frames"}
_SUMMARISED |= {"first_frame", "last_frame", "fps", "fps_exact", "duration", "variable_rate", "format"}
_SUMMARISED |= {"luminance", "guesses", "faults", "sound", "audio_tracks", "subtitle_tracks", "chapters"}
_SUMMARISED |= {"video_tracks", "header"}
_SPELT = {"unit_luminance": ("stored 1.0", "{:.6g} cd/m²"), "peak": ("peak", "{:g} cd/m²")}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", nargs="+", metavar="SOURCE", help=SOURCE_HELP)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_source_arguments(parser)


def run(arguments: Namespace) -> int:
    from player.media import open_clip

    with open_clip(arguments.source, replace(open_options(arguments), approximate_index=True)) as clip:
        facts = gather(clip)
    if arguments.json:
        print(json.dumps(facts, indent=2))
    else:
        print(printable(facts["name"]))
        for label, text in lines(facts):
            print(f"  {label:<16}{printable(text)}")
    return 0


def gather(clip: Clip) -> Facts:
    from player.media import subtitles

    info = clip.info
    facts: Facts = {
        "name": info.name,
        "width": info.width,
        "height": info.height,
        "pixel_aspect": info.pixel_aspect,
        "display_width": info.display_size[0],
        "display_height": info.display_size[1],
        "frames": info.frames,
        "first_frame": info.first_frame,
        "last_frame": info.last_frame,
        "fps": float(info.fps),
        "fps_exact": str(info.fps),
        "variable_rate": False,
        "duration": float(clip.time_of(info.last_frame + 1)),
        "transfer": info.transfer.value if info.transfer else "linear",
        "peak": info.peak,
        "guesses": [],
        **clip.describe(),
        "timecode": clip.timecode,
        "video_tracks": [track.describe() for track in clip.video_tracks],
        "audio_tracks": [track.describe() for track in clip.audio_tracks],
        "subtitle_tracks": [track.describe() for track in subtitles.tracks_of(clip)],
        "chapters": [asdict(chapter) for chapter in clip.chapters],
    }
    light = _light(clip)  # Reading may add to the notices.
    facts["notices"] = [text for text in clip.notices if not any(guess in text for guess in facts["guesses"])]
    return facts | light


def _sample(clip: Clip, faults: list[InputError]) -> Iterator[tuple[int, Frame]]:
    """Gives the first, middle and last frames, or failing those the first that can be read."""
    numbers = clip.info.numbers
    chosen = sorted({numbers[0], numbers[len(numbers) // 2], numbers[-1]})
    found = False
    for number in dict.fromkeys([*chosen, *numbers[:_TRIES]]):
        if found and number not in chosen:
            return
        try:
            frame = clip.read(number)
        except InputError as error:
            faults += [error] * (number in chosen)
            continue
        found = True
        yield number, frame
    if not found:
        raise faults[0]


def _light(clip: Clip) -> Facts:
    import numpy as np

    from player.core.frame import Layout
    from player.engines import measure_frame

    faults: list[InputError] = []
    measured, not_finite = {}, 0
    for number, frame in _sample(clip, faults):
        measured[number] = clip.stored_measurement(number) or measure_frame(frame)
        if frame.layout is Layout.FLOAT:
            not_finite += int((~np.isfinite(frame.planes).all(axis=0)).sum())
    lit = [each for each in measured.values() if each.counted]
    luminance = {
        "minimum": min((each.minimum for each in lit), default=0.0),
        "log_average": math.exp(np.mean([math.log(each.log_average) for each in lit])) if lit else 0.0,
        "maximum": max((each.maximum for each in lit), default=0.0),
        "not_finite_pixels": not_finite,
        "measured_frames": list(measured),
    }
    return {"luminance": luminance, "faults": [str(fault) for fault in faults]}


def lines(facts: Facts) -> Iterator[tuple[str, str]]:
    size = "{width}×{height}"
    if facts["pixel_aspect"] != 1:
        size += ", pixel aspect {pixel_aspect:.4g}, shown as {display_width}×{display_height}"
    yield "format", facts["format"]
    yield "size", size.format_map(facts)
    if facts["frames"] > 1:
        yield "frames", "{frames} ({first_frame}-{last_frame}), {duration:.3f} s".format_map(facts)
        exact = f" ({facts['fps_exact']})" * ("/" in facts["fps_exact"])
        yield (
            "rate",
            f"{facts['fps']:.5g} frames a second"
            + (" on average; it varies" if facts.get("variable_rate") else exact),
        )
    for name, value in facts.items():
        if name not in _SUMMARISED and value not in (None, []):
            label, form = _SPELT.get(name, (name.replace("_", " "), "{}"))
            yield label, ", ".join(map(str, value)) if isinstance(value, list) else form.format(value)
    yield from _track_lines(facts)
    yield from _light_lines(facts["luminance"], facts["frames"] > 1)
    yield from (("header", f"{name}: {_shortened(value)}") for name, value in facts.get("header", {}).items())
    yield from (("fault", fault) for fault in facts["faults"])
    yield from (("guessed", guess) for guess in facts["guesses"])


def _shortened(value: str) -> str:
    return value if len(value) <= _LONGEST else f"{value[:_LONGEST]}… (--json has all of it)"


def _track_lines(facts: Facts) -> Iterator[tuple[str, str]]:
    # The lines above describe a lone one.
    videos = facts["video_tracks"] if facts["video_tracks"][1:] else []
    kinds = {"video": videos, "audio": facts["audio_tracks"], "subtitles": facts["subtitle_tracks"]}
    for kind, tracks in kinds.items():
        for track in tracks:
            traits = [name for name in ("default", "commentary", "forced", "selected") if track.get(name)]
            words = [
                track["label"],
                track["codec"],
                *traits,
                *["cannot be decoded"] * (not track["playable"]),
            ]
            yield (
                f"{kind} {track['number']}",
                ", ".join(w for w in words if w == words[0] or w not in words[0].lower()),
            )
    for number, chapter in enumerate(facts["chapters"], 1):
        yield f"chapter {number}", f"{timedelta(seconds=round(chapter['start']))}  {chapter['title']}"


def _light_lines(light: Facts, is_clip: bool) -> Iterator[tuple[str, str]]:
    if light["maximum"]:
        decades = math.log10(light["maximum"] / light["minimum"])
        span = "{minimum:.4g} to {maximum:.4g} cd/m², log average {log_average:.4g}".format_map(light)
        yield "luminance", f"{span} ({decades:.1f} decades)"
    else:
        yield "luminance", "black"
    if light["not_finite_pixels"]:
        yield "NaN or infinite", f"{light['not_finite_pixels']} pixels"
    if is_clip:
        yield "measured on", "frames " + ", ".join(map(str, light["measured_frames"]))

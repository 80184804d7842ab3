"""Reads SubRip, WebVTT and ASS files as leniently as can be, and tells them apart by what they hold."""

import re
from dataclasses import dataclass, field

from player.media.subtitles.cues import Cue, Text
from player.media.subtitles.markup import clean_ass_text, to_ass

_TIME = r"(?:(\d{1,3}) ?: ?)?(\d{1,2}) ?: ?(\d{1,2})(?: ?[,.:] ?(\d{1,6}))?"
_TIMING = re.compile(rf"\s*(?:\d+\s+)?(-?){_TIME}\s*(?:[-–—]+ ?(?:>|&gt;)|→)\s*{_TIME}(\s.*)?")
# This undoes what translation and right-to-left editors do to numbers and times.
_TO_ASCII = str.maketrans(
    "،，：", ",,:", "\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
)
_LIKE_TIMING = re.compile(r"\S*\d\S*:\S*\s*-->|.*-->\s*\S*\d:|\s*\d+:\d+:\d+[,.]\d+")
_EVENT_FIELDS = "layer,start,end,style,name,marginl,marginr,marginv,effect,text"


@dataclass
class Script:
    header: str | None = None  # It holds an ASS script's styles.
    cues: list[Cue] = field(default_factory=list)
    bad_lines: list[int] = field(default_factory=list)


def _seconds(hours: str | None, minutes: str, seconds: str, fraction: str | None) -> float:
    return int(hours or 0) * 3600 + int(minutes) * 60 + int(seconds) + float(f"0.{fraction or 0}")


def parse(text: str) -> Script:
    is_ass = re.search(r"(?im)^\s*(\[(script info|events)\]|dialogue:.*,.*,.*,)", text[:100_000])
    script = _ass(text) if is_ass else _timed_paragraphs(text)
    script.cues.sort(key=lambda cue: cue.start)
    return script


def _normalise_numbers(line: str) -> str:
    plain = line if line.isascii() else line.translate(_TO_ASCII)
    return (
        plain if plain != line and (_TIMING.fullmatch(plain) or re.fullmatch(r"\s*\d*\s*", plain)) else line
    )


def _timed_paragraphs(text: str) -> Script:
    script, lines = Script(), [_normalise_numbers(line) for line in text.split("\n")]
    is_vtt = text.lstrip().startswith("WEBVTT")
    starts = [n for n, line in enumerate(lines) if _TIMING.fullmatch(line) or _LIKE_TIMING.match(line[:80])]
    for start, following in zip(starts, [*starts[1:], len(lines)], strict=False):
        body = "\n".join(line.strip() for line in lines[start + 1 : following]).rstrip()
        # The last line is the next cue's number, unless it is all that this cue says.
        if following < len(lines):
            body = re.sub(r"\n\d+\Z" if re.fullmatch(r"\d+", body) else r"\n+\d+\Z", "", body)
        body, *strays = re.split(r"\n\n+" if is_vtt else r"\n\n+\d+\n", body)
        timing = _TIMING.fullmatch(lines[start])
        times = [_seconds(*timing.groups()[at : at + 4]) for at in (1, 5)] if timing else [0, 0]
        if timing and timing[1]:  # It has been shifted to before the film's start.
            times[0] = 0
        if not timing or times[1] <= times[0]:
            script.bad_lines.append(start + 1)
        elif body.strip():
            script.cues.append(Cue(times[0], times[1], Text(to_ass(body, timing[10] or ""))))
        if strays and not is_vtt:  # They are numbered, but have nothing like a time.
            script.bad_lines.append(start + body.count("\n") + 5)
    return script


def event(fields: dict[str, str]) -> Text:
    def number(name: str) -> str:
        return value if re.fullmatch(r"-?\d{1,5}", value := fields.get(name, "").strip()) else "0"

    margins = ",".join(number(name) for name in ("marginl", "marginr", "marginv"))
    effect = re.match(r"(Banner|Scroll up|Scroll down)(;\d{1,5})+", fields.get("effect", "").strip())
    words, style = clean_ass_text(fields.get("text", "")), fields.get("style", "").strip(" *")
    return Text(words, style, number("layer"), margins, effect[0] if effect else "")


def header_of(script: str) -> str | None:
    """Gives all but the events, if there are styles."""
    header = re.sub(r"(?ims)^[ \t]*\[events\].*?(?=^\[[a-z0-9+ ]+\]\s*$|\Z)", "", script)
    return header if re.search(r"(?im)^\s*style:", header) else None


def _ass(text: str) -> Script:
    script, names = Script(header_of(text)), _EVENT_FIELDS.split(",")
    for number, line in enumerate(text.split("\n"), 1):
        kind, _, rest = line.strip().partition(":")
        if kind.lower() == "format" and rest.lower().endswith("text"):
            names = [name.strip() for name in rest.lower().split(",")]
        elif kind.lower() == "dialogue":
            fields = dict(zip(names, rest.split(",", len(names) - 1), strict=False))
            found = [re.fullmatch(_TIME, fields.get(name, "").strip()) for name in ("start", "end")]
            times = [_seconds(*time.groups()) for time in found if time]
            if len(times) < 2 or times[1] < times[0] or "text" not in fields:
                script.bad_lines.append(number)
            else:
                script.cues.append(Cue(times[0], times[1], event(fields)))
    return script

"""Translates mpv's commonest flags into those of `hdrplay play`."""

# Each alias takes the same value as our flag, if any.
ALIASES = {
    "--fs": "--fullscreen",
    "--no-fs": "--no-fullscreen",
    "--pause": "--paused",
    "--no-audio": "--mute",
    "--alang": "--audio-languages",
    "--slang": "--subtitle-languages",
    "--aid": "--audio",
    "--vid": "--video",
    "--sid": "--subtitles",
    "--sub-file": "--subtitles",
    "--audio-file": "--audio",
    "--no-sub": "--subtitles=off",
    "--loop-file": "--loop",
    "--force-media-title": "--title",
}
_SWITCHES = ("--fullscreen", "--paused", "--mute", "--loop", "--ontop", "--deband")


def translated(word: str) -> str:
    flag, equals, value = word.partition("=")
    flag = ALIASES.get(flag, flag)
    if flag in _SWITCHES and value in ("yes", "inf", "no"):
        return f"--no-{flag[2:]}" if value == "no" else flag
    return "--mute" if word == "--aid=no" else f"{flag}{equals}{value}"

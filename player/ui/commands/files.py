"""Holds commands that open or save files: sources, subtitles, presets, screenshots and LUTs."""

import hashlib
from dataclasses import replace
from pathlib import Path

from player.core.errors import OutputError, UsageError
from player.core.overwriting import check_outputs
from player.core.settings import Settings
from player.engines.lut import require_global
from player.media.clip import OpenOptions
from player.media.http.url import without_secrets
from player.media.stills.image_files import PICTURE_FORMATS
from player.preset_file import preset_text, save_preset
from player.presets import render_command, shell_line
from player.ui.persistence.saved_state import default_path
from player.ui.session.file_chooser import FileChooser
from player.ui.session.screenshot import LUT_SUFFIX, base_name
from player.ui.session.session import Session

_PRESETS = (".toml",)


def choose_source(session: Session) -> None:
    def chosen(source: Path | str) -> None:
        session.drop([str(source)])

    session.chooser = FileChooser("Open a file, a folder or a URL", session.tasks, chosen, chosen_url=chosen)


def choose_subtitles(session: Session) -> None:
    from player.media.subtitles import SUFFIXES

    session.chooser = FileChooser(
        "Open subtitles", session.tasks, session.tracks.add_subtitles, only=SUFFIXES
    )


def choose_preset(session: Session) -> None:
    session.chooser = FileChooser("Load a preset", session.tasks, session.load_preset, only=_PRESETS)


def _finished_look(session: Session) -> Settings:
    settings = session.tuning.settings
    if settings.lock and not settings.lock.levels:
        raise UsageError("the locked frame is still being measured; try again in a moment")
    return settings


def save_preset_as(session: Session) -> None:
    settings, messages = _finished_look(session), session.messages

    def save(path: Path) -> None:
        session.tasks.run(
            lambda: save_preset(path, settings),
            lambda _: messages.notice(f"Saved {path}"),
            messages.error,
            must_finish=True,
        )

    name = f"{settings.operator}.toml"
    session.chooser = FileChooser("Save the preset", session.tasks, save, name, suffix=".toml", only=_PRESETS)


def save_picture(session: Session) -> None:
    number, settings = session.playback.visible_number, session.tuning.settings
    session.screenshots.request(number, settings, _picture_name(session))


def save_picture_as(session: Session) -> None:
    _save_as(session, "Save a screenshot", ".png", tuple(PICTURE_FORMATS))


def save_lut_as(session: Session) -> None:
    require_global(session.tuning.settings)
    _save_as(session, "Save the look as a LUT", LUT_SUFFIX, (LUT_SUFFIX,))


def _save_as(session: Session, title: str, suffix: str, formats: tuple[str, ...]) -> None:
    session.playback.pause()
    clip, number, settings = session.playback.clip, session.playback.visible_number, session.tuning.settings

    def save(path: Path) -> None:
        if session.file is None or session.playback.clip is not clip:
            raise OutputError(path, "was not saved, since another source has been opened")
        check_outputs([path], clip.files(), overwrite=True)
        session.screenshots.request(number, settings, path)

    name = str(_picture_name(session).with_suffix(suffix))
    session.chooser = FileChooser(title, session.tasks, save, name, suffix=suffix, only=formats)


def _picture_name(session: Session) -> Path:
    frame = f"-{session.playback.visible_number:04}" if session.playback.clip.info.frames > 1 else ""
    return session.screenshots.unused_name(base_name(session.name) + frame, session.tuning.settings)


def copy_command(session: Session) -> None:
    """The command renders the clip from its in point to its out point, or the still."""
    clip, span = session.playback.clip, session.playback.transport.span
    assert session.playlist.current is not None
    sources = tuple(map(without_secrets, session.playlist.current.sources))
    if getattr(clip, "opened_at", None) is not None:  # To `render`, one numbered file is that file alone.
        sources = (str(clip.describe()["pattern"]),)
    options = session.options.open_options
    extra = _source_flags(
        replace(options, layer=session.playlist.current.choices.get("layer", options.layer))
    )
    extra += session.options.extra_flags
    if span != clip.info.numbers:
        extra += ["--frames", f"{span[0]}-{span[-1]}"]
    if session.tracks.choices.audio and len(span) > 1:
        extra += ["--audio", session.tracks.choices.audio]
    settings = _finished_look(session)
    output = f"{base_name(session.name)}-{settings.operator}.{'mp4' if len(span) > 1 else 'png'}"
    if settings.lock and session.tuning.locked_frame(session.opened.origin) is None:
        # The lock is from another source or layer, so only a preset can carry it.
        words = [
            "hdrplay",
            "render",
            *sources,
            "-o",
            output,
            *extra,
            "--preset",
            str(_stored_preset(settings)),
        ]
        session.clipboard = shell_line(words)
    else:
        session.clipboard = render_command(settings, sources, output, extra)
    session.messages.notice(f"Copied: {session.clipboard}", "copy")


def _stored_preset(settings: Settings) -> Path:
    """Its name comes from its contents, so a command that was copied earlier keeps its own."""
    name = hashlib.blake2b(preset_text(settings).encode(), digest_size=6).hexdigest()
    save_preset(path := default_path().parent / "presets" / f"{settings.operator}-{name}.toml", settings)
    return path


def _source_flags(options: OpenOptions) -> list[str]:
    values = {
        "--fps": options.fps,
        "--layer": options.layer,
        "--video": options.video,
        "--input-transfer": options.transfer,
        "--input-primaries": options.primaries,
        "--input-range": options.range,
        "--input-colourspace": options.colourspace,
    }
    words = [word for flag, value in values.items() if value is not None for word in (flag, str(value))]
    return words + ["--no-deinterlace"] * (not options.deinterlace)

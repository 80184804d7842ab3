"""Loads Source Sans Pro, and adds the system's fonts once a name needs a script that it lacks."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

import font_source_sans_pro
from slimgui import imgui

from player.ui.panels.system_fonts import Face, SystemFonts
from player.ui.panels.theme import TEXT_SIZE

_OTHER_SCRIPTS = re.compile("[\u0530-\u1dff\u2600-\u27bf\u2e80-\ud7ff\uf900-\uffef]")


class Fonts:
    regular: imgui.Font
    strong: imgui.Font
    _system: SystemFonts
    _noticed: ClassVar[set[str]] = set()
    _new: ClassVar[set[str]] = set()

    @classmethod
    def load(cls) -> None:
        cls._system, cls._noticed, cls._new = SystemFonts(), set(), set()
        cls._make()

    @classmethod
    def notice(cls, text: str) -> None:
        cls._new |= set(_OTHER_SCRIPTS.findall(text)) - cls._noticed

    @classmethod
    def behind(cls) -> bool:
        """Says whether the last redraw may have lacked a letter that the next will have."""
        return bool(cls._new)

    @classmethod
    def catch_up(cls) -> None:
        """Runs between redraws. The system's fonts are tens of megabytes, so they load only if needed."""
        known = len(cls._system.faces)
        for letter in sorted(cls._new):
            cls._system.find(letter)
        cls._noticed |= cls._new
        cls._new = set()
        if len(cls._system.faces) > known:
            cls._make()

    @classmethod
    def _make(cls) -> None:
        cls.regular = _add("SourceSansPro", cls._system.faces)
        cls.strong = _add("SourceSansProSemibold", cls._system.faces)


def _add(name: str, others: Sequence[Face]) -> imgui.Font:
    atlas, merged = imgui.get_io().fonts, imgui.FontConfig()
    font = atlas.add_font_from_memory_ttf(
        Path(font_source_sans_pro.font_files_ttf[name]).read_bytes(), TEXT_SIZE
    )
    merged.merge_mode = True
    for face in others:
        merged.font_no = face.number
        try:
            atlas.add_font_from_memory_ttf(Path(face.path).read_bytes(), TEXT_SIZE, merged)
        except OSError:
            continue
        except RuntimeError:  # ImGui lacks this format, and the font that it was to join is now unusable.
            return _add(name, [other for other in others if other != face])
    return font

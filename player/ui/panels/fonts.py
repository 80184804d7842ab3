"""Source Sans Pro, joined by the system's fonts once a name needs a script that it lacks."""

import re
from contextlib import suppress
from pathlib import Path

import font_source_sans_pro
from slimgui import imgui

from player.ui.panels.theme import TEXT_SIZE

_OTHER_SCRIPTS = re.compile("[\u0530-\u1dff\u2e80-\uffef]")
_SYSTEM_FONTS = (
    "/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf",
    "/usr/share/fonts/opentype/noto/NotoSansCJK-Regular.ttc",
    "/usr/share/fonts/noto-cjk/NotoSansCJK-Regular.ttc",
    "/System/Library/Fonts/Supplemental/Arial Unicode.ttf",
    "C:/Windows/Fonts/arial.ttf",
    "C:/Windows/Fonts/msyh.ttc",
    "C:/Windows/Fonts/malgun.ttf",
)


class Fonts:
    regular: imgui.Font
    strong: imgui.Font
    _others_wanted = _others_loaded = False

    @classmethod
    def load(cls, with_others: bool = False) -> None:
        cls._others_loaded = with_others
        cls.regular = _add("SourceSansPro", with_others)
        cls.strong = _add("SourceSansProSemibold", with_others)

    @classmethod
    def notice(cls, text: str) -> None:
        cls._others_wanted |= _OTHER_SCRIPTS.search(text) is not None

    @classmethod
    def catch_up(cls) -> None:
        """Between redraws. The system's fonts are tens of megabytes, so they load only if needed."""
        if cls._others_wanted and not cls._others_loaded:
            cls.load(with_others=True)


def _add(name: str, with_others: bool) -> imgui.Font:
    atlas, merged = imgui.get_io().fonts, imgui.FontConfig()
    font = atlas.add_font_from_memory_ttf(
        Path(font_source_sans_pro.font_files_ttf[name]).read_bytes(), TEXT_SIZE
    )
    merged.merge_mode = True
    for path in _SYSTEM_FONTS if with_others else ():
        with suppress(OSError, RuntimeError):
            atlas.add_font_from_memory_ttf(Path(path).read_bytes(), TEXT_SIZE, merged)
    return font

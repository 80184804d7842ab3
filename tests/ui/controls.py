"""Finds the window's controls by name, so that no test depends on where the layout puts them.

python controls.py FILE ARGUMENTS runs hdrplay, and keeps their places in that JSON file.
"""

import json
import sys
from pathlib import Path


def watch_controls(changed=lambda places: None):
    """Returns each control's x, y, width and height in device pixels, kept up to date as it is drawn.

    A parameter's controls have names such as "exposure slider".
    """
    from slimgui import imgui

    from player.ui.panels import parameters

    places, owner, button, control = {}, [], imgui.invisible_button, parameters.control

    def noting_button(name, size, *flags):
        scale, full_name = imgui.get_io().display_framebuffer_scale[0], " ".join([*owner, name])
        place = [scale * value for value in (*imgui.get_cursor_screen_pos(), *size)]
        if places.get(full_name) != place:
            places[full_name] = place
            changed(places)
        return button(name, size, *flags)

    def naming_control(session, parameter):
        owner.append(parameter.name)
        control(session, parameter)
        owner.pop()

    imgui.invisible_button, parameters.control = noting_button, naming_control
    return places


def point_in(place, across=0.5, down=0.5):
    x, y, width, height = place
    return round(x + across * (width - 1)), round(y + down * (height - 1))


if __name__ == "__main__":
    from player.cli import main

    def save(places):
        (unfinished := Path(sys.argv[1] + ".part")).write_text(json.dumps(places))
        unfinished.replace(sys.argv[1])

    watch_controls(save)
    sys.exit(main(sys.argv[2:]))

"""The table of commands and keys."""

from player.ui.commands.table import BY_KEY, COMMANDS
from tests.ui import manual


def test_no_key_has_two_meanings():
    assert len(BY_KEY) == sum(len(command.keys.split()) for command in COMMANDS.values())


def test_the_manual_lists_every_command_with_its_keys():
    page = manual.PAGE.read_text("utf-8")
    assert page == manual.with_current_keys(page), "run `make docs`"

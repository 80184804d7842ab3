"""Rewrites the manual's tables of keys from the window's own: python -m tests.ui.manual"""

from pathlib import Path

from player.ui.commands.bindings import WHILE_WATCHING
from player.ui.commands.table import GROUPS, MOUSE

PAGE = Path(__file__).parents[2] / "docs" / "window.md"


def with_current_keys(page):
    rows = ["| Menu | Keys | Command | Name |", "|---|---|---|---|"]
    for title, commands in GROUPS.items():
        for command in commands:
            keys = [f"`{key}`" for key in command.keys.split()]
            keys += [f"`{key}`†" for key, name in WHILE_WATCHING.items() if name == command.name]
            menu = title * (command is commands[0])
            rows.append(f"| {menu} | {' '.join(keys)} | {command.label} | `{command.name}` |")
    rows += ["", "| Mouse | Action |", "|---|---|", *(f"| {how} | {what} |" for what, how in MOUSE)]
    start = page.index(rows[0])
    return page[:start] + "\n".join(rows) + page[page.index("\n\n## ", start) :]


if __name__ == "__main__":
    PAGE.write_text(with_current_keys(PAGE.read_text("utf-8")), "utf-8")

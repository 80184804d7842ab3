"""A session on real files, with the NumPy engine in place of a window."""

from player.engines import create_engine
from player.operators import make_settings
from player.ui.commands.table import COMMANDS
from player.ui.session.options import PlayOptions
from player.ui.session.session import Session
from player.ui.session.viewport import Rect
from tests.ui.desktop import wait_for


class Rig:
    def __init__(self, *sources, software=False, estimates=None, **flags):
        flags.setdefault("paused", True)
        flags = {"settings": make_settings("drago"), "default_operator_for": lambda _: "drago"} | flags
        options = PlayOptions(**flags | {"sources": [str(source) for source in sources]})
        self.session = Session(options, lambda: None)
        self.session.viewport.area = Rect(0, 0, 640, 360)
        self.engine = create_engine("reference")
        self.engine.software = software
        self.session.attach(self.engine, estimates=estimates)

    def until(self, condition, idle=True):
        wait_for(lambda: self.session.update(idle) | True and condition(), pause=0.001)

    def exact_result(self):
        session = self.session
        self.until(lambda: session.file and session.opened.presenter.exact and session.playback.on_target)
        return session.result

    def run(self, *names):
        for name in names:
            COMMANDS[name].run(self.session)

    def osd_text(self):
        return " | ".join(message.text for message in self.session.messages.shown)

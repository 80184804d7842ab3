"""Measures the locked frame exactly, and again whenever a setting changes what its adaptation would be."""

from dataclasses import replace

from player.core.errors import HdrplayError
from player.core.settings import Settings
from player.engines.locking import lock_limit, lock_of_scene, needs_history
from player.engines.target import RenderTarget
from player.operators.plugins import blaming_plugins
from player.ui.presentation.presenter import Presenter
from player.ui.presentation.request import Request
from player.ui.session.osd_messages import Messages
from player.ui.session.tuning import Tuning


class LockKeeper:
    """Once another source or layer is open, the lock can no longer be measured, and stays as it is."""

    def __init__(self, messages: Messages) -> None:
        self.needs: list[int] = []  # These frames must be decoded for it.
        self._messages = messages
        self._announced: str | None = None

    def toggle(self, tuning: Tuning, presenter: Presenter, origin: object) -> None:
        """The picture on screen gives a lock at once, which `update` then makes exact."""
        if tuning.settings.lock is not None:
            tuning.set_lock(None)
            self._messages.show("Adaptation follows the light again", "lock")
        elif (result := presenter.result) is None or not (result.measurement and result.measurement.counted):
            self._messages.error("This frame is black, so lock to another", "lock")
        else:
            number = result.shown.number
            tuning.set_lock(lock_of_scene(number, result.scene, tuning.settings.at(number)), origin)
            self._messages.show(f"Adaptation is locked to frame {number}", "lock")

    def update(
        self, tuning: Tuning, presenter: Presenter, request: Request, origin: object, idle: bool
    ) -> bool:
        """Does one piece of work, if the frames for it are decoded."""
        self.needs, playback = [], presenter.playback
        for look in request.looks:
            # Reading the locked frame would interrupt playback, so a lock that will do waits for a pause.
            will_do = not needs_history(look.with_values({"lock-strength": 1.0}))
            if tuning.lock_is_stale(look, origin) and (not will_do or (idle and not playback.moving)):
                return self._measure(tuning, presenter, look, RenderTarget(display=request.display))
        if (limit := lock_limit(request.looks[0], spatial=False)) != self._announced:
            self._announced = limit
            if limit:
                self._messages.notice(limit, "lock")
        return False

    def _measure(self, tuning: Tuning, presenter: Presenter, look: Settings, target: RenderTarget) -> bool:
        assert look.lock is not None
        number, free, decoders = look.lock.frame, replace(look, lock=None), presenter.playback.decoders
        try:
            if number not in presenter.playback.clip.info.numbers:
                raise HdrplayError(
                    f"--lock asks for frame {number}, which {presenter.playback.clip.info.name} lacks"
                )
            with blaming_plugins():
                self.needs = [*presenter.renderer.missing(number, free, target), number]
                if self.needs[:-1]:
                    return presenter.observe_any(number, free, target)
                if not decoders.settled(number):
                    return False
                tuning.record_measured(look, presenter.renderer.locked(decoders.frame, look, target))
        except HdrplayError as error:
            self._messages.error(error, "lock")
            tuning.set_lock(None)
        return True

"""Makes a 10-bit Wayland buffer, tagged as PQ and BT.2020 through color-management-v1."""

import ctypes
from functools import partial
from typing import Any

from player.core.frame import REFERENCE_WHITE
from player.ui.session.display_output import DisplayOutput, FramebufferFormat
from player.ui.system.glfw_loader import glfw
from player.ui.system.surfaces.base import Surface, SurfaceError
from player.ui.system.wayland_protocol import Connection, Interface, Proxy

_MANAGER = Interface(
    "wp_color_manager_v1",
    "destroy get_output:no get_surface:no get_surface_feedback:no create_icc_creator:n "
    "create_parametric_creator:n",
    "supported_intent:u supported_feature:u supported_tf_named:u supported_primaries_named:u done",
)
_SURFACE = Interface(
    "wp_color_management_surface_v1", "destroy set_image_description:ou unset_image_description"
)
_FEEDBACK = Interface(
    "wp_color_management_surface_feedback_v1",
    "destroy get_preferred:n get_preferred_parametric:n",
    "preferred_changed:u",
)
_CREATOR = Interface(
    "wp_image_description_creator_params_v1",
    "create:n set_tf_named:u set_tf_power:u set_primaries_named:u set_primaries:iiiiiiii set_luminances:uuu "
    "set_mastering_display_primaries:iiiiiiii set_mastering_luminance:uu set_max_cll:u",
)
_DESCRIPTION = Interface("wp_image_description_v1", "destroy get_information:n", "failed:us ready:u")
_INFORMATION = Interface(
    "wp_image_description_info_v1",
    events="done icc_file:hu primaries:iiiiiiii primaries_named:u tf_power:u tf_named:u luminances:uuu "
    "target_primaries:iiiiiiii target_luminance:uu target_max_cll:u target_max_fall:u",
)
_PERCEPTUAL = 0
_PARAMETRIC, _MASTERING = 1, 5  # These are the protocol's feature numbers.
_BT2020 = 6
_PQ, _HLG = 11, 13
_PQ_PEAK = 10000
_MIN_HEADROOM = 1.2  # A screen counts as HDR if its peak is so many times its white.
_ROUNDTRIPS = 20  # The compositor may delay an answer, so it gets so many round trips.
_GL_FRAMEBUFFER, _GL_BACK_LEFT, _GL_RED_SIZE = 0x8D40, 0x402, 0x8212

Facts = dict[str, tuple[Any, ...]]  # It holds each event's arguments.


def output_for(preferred: Facts, forced: bool) -> DisplayOutput:
    """Derives the output from the compositor's description of the screen.

    It shows PQ's 203 cd/m² at its own reference white, so all our light is scaled by their ratio.
    """
    (transfer,) = preferred.get("tf_named", (0,))
    coded_for_hdr = transfer in (_PQ, _HLG)
    _, most, white = preferred.get("luminances", (0, 0, 0))
    peak = preferred.get("target_luminance", (0, most))[1]
    peak = min(peak, preferred.get("target_max_cll", (0,))[0] or peak)
    if coded_for_hdr or peak >= _MIN_HEADROOM * white > 0:
        known = peak if 0 < peak < _PQ_PEAK else None  # The top of the curve says nothing of the screen.
        return DisplayOutput(
            FramebufferFormat.PQ, True, known, gain=(white or REFERENCE_WHITE) / REFERENCE_WHITE
        )
    return (
        DisplayOutput(FramebufferFormat.PQ, True)
        if forced
        else DisplayOutput(reason="the compositor reports no HDR screen")
    )


class WaylandSurface(Surface):
    def __init__(self, connection: Connection, forced: bool) -> None:
        super().__init__()
        self._connection, self._forced = connection, forced
        self._offered: set[tuple[str, int]] = set()
        note = {name: partial(self._note_offer, name) for name in _MANAGER.events if name != "done"}
        if (manager := connection.bind(_MANAGER, note)) is None:
            raise SurfaceError("the compositor lacks color-management-v1")
        connection.roundtrip()
        if not {("feature", _PARAMETRIC), ("tf_named", _PQ), ("primaries_named", _BT2020)} <= self._offered:
            raise SurfaceError("the compositor does not take PQ and BT.2020")
        self._manager = manager
        self._stale = True
        self._bits = 0
        self._tagged_peak: int | None = None

    def hint(self) -> None:
        """Asks for 10 bits on any screen, since a buffer's depth cannot change when the window moves."""
        for channel in (glfw.RED_BITS, glfw.GREEN_BITS, glfw.BLUE_BITS):
            glfw.window_hint(channel, 10)
        glfw.window_hint(glfw.ALPHA_BITS, 2)

    def attach(self, handle: Any) -> None:
        super().attach(handle)
        self._bits, surface = self._red_bits(), glfw.get_wayland_window(handle)
        self._colour = self._manager.make("get_surface", _SURFACE, surface)
        changed = {"preferred_changed": lambda _: setattr(self, "_stale", True)}
        self._feedback = self._manager.make("get_surface_feedback", _FEEDBACK, surface, on=changed)

    def output(self) -> DisplayOutput:
        if self._stale:
            self._stale = False
            try:
                self._output = output_for(self._preferred(), self._forced)
                if not self._output.hdr:
                    self._untag()
                elif self._bits < 10:
                    raise SurfaceError(f"the driver gives only {self._bits} bits a channel")
                else:
                    self._tag(self._tagged_peak or _PQ_PEAK)
            except SurfaceError as error:
                self._untag()
                self._output = DisplayOutput(reason=str(error), failed=True)
        return self._output

    def declare_peak(self, peak: float) -> None:
        if self._output.hdr and round(peak) != self._tagged_peak:
            try:
                self._tag(round(peak))
            except SurfaceError:  # The earlier tag stands, and it is PQ too.
                self._tagged_peak = round(peak)

    def _note_offer(self, event: str, value: int) -> None:
        self._offered.add((event.removeprefix("supported_"), value))

    def _preferred(self) -> Facts:
        description, facts = self._described(self._feedback, "get_preferred_parametric"), Facts()
        information = description.make("get_information", _INFORMATION, on=_recorders(_INFORMATION, facts))
        self._await(facts, "done")
        information.forget()
        description.destroy()
        return facts

    def _tag(self, peak: int) -> None:
        creator = self._manager.make("create_parametric_creator", _CREATOR)
        creator.send("set_tf_named", _PQ)
        creator.send("set_primaries_named", _BT2020)
        if ("feature", _MASTERING) in self._offered:
            # The range starts at PQ's own black of 0.005 cd/m².
            creator.send("set_mastering_luminance", 50, peak)
        creator.send("set_max_cll", peak)
        try:
            description = self._described(creator, "create")
        finally:
            creator.forget()
        self._colour.send("set_image_description", description.pointer, _PERCEPTUAL)
        description.destroy()
        self._tagged_peak = peak

    def _untag(self) -> None:
        if self._tagged_peak is not None:
            self._colour.send("unset_image_description")
            self._tagged_peak = None

    def _described(self, maker: Proxy, request: str) -> Proxy:
        facts = Facts()
        description = maker.make(request, _DESCRIPTION, on=_recorders(_DESCRIPTION, facts))
        self._await(facts, "ready", "failed")
        if "failed" in facts:
            description.destroy()
            raise SurfaceError(f"the compositor refuses: {facts['failed'][1].decode(errors='replace')}")
        return description

    def _await(self, facts: Facts, *events: str) -> None:
        if not any(self._connection.roundtrip() and facts.keys() & events for _ in range(_ROUNDTRIPS)):
            raise SurfaceError("the compositor does not answer")

    def _red_bits(self) -> int:
        kind = ctypes.CFUNCTYPE(None, ctypes.c_uint, ctypes.c_uint, ctypes.c_uint, ctypes.c_void_p)
        query, bits = kind(self.address_of("glGetFramebufferAttachmentParameteriv")), ctypes.c_int()
        query(_GL_FRAMEBUFFER, _GL_BACK_LEFT, _GL_RED_SIZE, ctypes.byref(bits))
        return bits.value


def _recorders(interface: Interface, facts: Facts) -> dict[str, Any]:
    def record(event: str, *values: Any) -> None:
        facts[event] = values

    return {event: partial(record, event) for event in interface.events if event != "icc_file"}

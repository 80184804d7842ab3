"""Groups the operators for the window's list, and says which are worth trying on a source."""

from enum import Enum

from player.core.frame import ClipInfo, Transfer
from player.operators import Operator, default_operator, get_operator, names


class Group(Enum):
    GRADED = "For graded HDR"
    GLOBAL = "Global"
    LOCAL = "Local"
    VIEW = "For scene light only"
    UNMAPPED = "No tone mapping"


_LISTED = {Group.GRADED: ("film", "bt2390"), Group.VIEW: ("ocio",), Group.UNMAPPED: ("clip", "authored")}
# These show the main kinds of look, with curves first and then local operators.
_FOR_SCENE_LIGHT = ("drago", "photographic", "histogram", "film", "durand", "photographic-local")
_FOR_GRADED = ("film", "bt2390", "hable", "drago")


def group_of(operator: Operator) -> Group:
    listed = (group for group, members in _LISTED.items() if operator.name in members)
    return next(listed, Group.LOCAL if operator.local else Group.GLOBAL)


def grouped() -> dict[Group, list[Operator]]:
    operators = [get_operator(name) for name in names()]
    groups = {group: [each for each in operators if group_of(each) is group] for group in Group}
    return {group: members for group, members in groups.items() if members}


def gallery_order(info: ClipInfo | None) -> dict[str, list[Operator]]:
    """Puts the few that suit the source first, and those that do not suit it last."""
    groups = {group.value: members for group, members in grouped().items()}
    if info is None:
        return groups
    tried_first = () if info.transfer is Transfer.SDR else _FOR_GRADED if info.graded else _FOR_SCENE_LIGHT
    first = [get_operator(name) for name in dict.fromkeys([default_operator(info), *tried_first])]
    last = [each for members in groups.values() for each in members if not suits(each, info)]
    rest = {
        title: [each for each in members if each not in first + last] for title, members in groups.items()
    }
    ordered = {"Suggested for this source": first, **rest, "Not meant for this source": last}
    return {title: members for title, members in ordered.items() if members}


def suits(operator: Operator, info: ClipInfo) -> bool:
    if operator.lacks() or (operator.input_spec.gain_mapped and not info.gain_map):
        return False
    if info.transfer is Transfer.SDR:  # It has no highlights to roll off, and has been rendered already.
        return group_of(operator) not in (Group.GRADED, Group.VIEW)
    if info.graded and not info.gain_map:
        return group_of(operator) not in (Group.UNMAPPED, Group.VIEW)
    return True

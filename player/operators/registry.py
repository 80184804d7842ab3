"""Finds operators by name, and makes checked settings for them."""

import importlib
import inspect
import pkgutil
import re
from collections.abc import Iterator, Mapping
from functools import cache
from types import ModuleType

from player.core.errors import UsageError
from player.core.settings import Parameter, Settings, nearest
from player.operators import compat, curves, local
from player.operators.base import Operator
from player.operators.derived import all_parameters
from player.operators.shared import SHADOWABLE_PARAMETERS, SHARED_PARAMETERS

DEFAULT_OPERATOR = "drago"
FILM_OPERATOR = "film"
_NAME = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")


def _modules_of(package: ModuleType) -> Iterator[pkgutil.ModuleInfo]:
    return pkgutil.iter_modules(package.__path__, f"{package.__name__}.")


@cache
def _operators() -> dict[str, Operator]:
    """Finds each class with a `name` in `curves` and `local`. Defaults come first, and local ones last."""
    found: list[Operator] = []
    for entry in (entry for package in (curves, local) for entry in _modules_of(package)):
        module = importlib.import_module(entry.name)
        for _, member in inspect.getmembers(module, inspect.isclass):
            if (
                issubclass(member, Operator)
                and member.__module__ == module.__name__
                and "name" in vars(member)
            ):
                found.append(member())
    first = DEFAULT_OPERATOR, FILM_OPERATOR
    found.sort(key=lambda operator: (operator.name not in first, operator.local, operator.name))
    return {operator.name: operator for operator in found}


def names() -> list[str]:
    """Lists the operators that can run here."""
    return [name for name, operator in _operators().items() if not operator.lacks()]


def get_operator(name: str) -> Operator:
    if name not in _operators():
        raise UsageError(f"there is no operator {name!r}; the nearest is {nearest(str(name), names())}")
    if cause := _operators()[name].lacks():
        raise UsageError(f"the operator {name} {cause}")
    return _operators()[name]


def registered() -> dict[str, Operator]:
    return dict(_operators())


def restore(operators: Mapping[str, Operator]) -> None:
    _operators().clear()
    _operators().update(operators)


def register(operator: Operator) -> None:
    name = getattr(operator, "name", "")
    own = [parameter.name for parameter in operator.parameters]
    for word in (name, *own):
        if not _NAME.fullmatch(word):
            raise UsageError(f"{word!r} cannot name an operator or parameter; use a form such as my-curve")
    if name in _operators() and not compat.yields_name(name, _operators()[name]):
        raise UsageError(f"there is already an operator {name!r}")
    if clashes := set(own) & {parameter.name for parameter in SHARED_PARAMETERS} - set(SHADOWABLE_PARAMETERS):
        raise UsageError(f"{name} declares {min(clashes)}, which every operator has already")
    for parameter in operator.parameters:
        parameter.parse(parameter.default)
    compat.upgrade(operator)
    _operators()[name] = operator


def parameters_of(name: str) -> tuple[Parameter, ...]:
    """Gives the operator's own parameters, then the shared ones with its defaults."""
    return all_parameters(get_operator(name))


def make_settings(name: str = DEFAULT_OPERATOR, overrides: Mapping[str, object] | None = None) -> Settings:
    declared = {parameter.name: parameter for parameter in parameters_of(name)}
    values = {parameter.name: parameter.parse(parameter.default) for parameter in declared.values()}
    for given, value in (overrides or {}).items():
        key = given.strip().lower().replace("_", "-")
        if key not in declared:
            raise UsageError(
                f"{name} has no parameter {given!r}; the nearest is {nearest(key, declared)} "
                f"(`hdrplay operators {name}` lists them)"
            )
        values[key] = declared[key].parse(value)
    return Settings(name, values)

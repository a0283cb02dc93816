"""What a function is made of, so that a store can tell when it has been edited.

A fingerprint has a digest for the function's code, and for each variable and function of the
user's that it reads. It errs towards seeing a change, which costs only a check of a few cells.
"""

import hashlib
import pickle
import sys
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

_CONTAINERS = (list, dict, set, deque)
# Those that the latest sweep read. They are held, since a bare id could be used again.
_latest_containers: dict[str, object] = {}


class Fingerprint(NamedTuple):
    """`name` and `digests` go in the store.

    `in_place` names the very containers that the last sweep of this process read too: if they
    differ now, they are most likely a log or a cache.
    """

    name: str
    digests: Mapping[str, str]
    in_place: frozenset[str] = frozenset()


def fingerprint(function: Callable[..., object]) -> Fingerprint:
    """The name and the digests of a function, a partial, a method or a callable object."""
    name = name_of(function)
    walk = _Walk(f"the code of {name}", function)
    same = [key for key, held in walk.containers.items() if _latest_containers.get(key) is held]
    _latest_containers.clear()
    _latest_containers.update(walk.containers)
    return Fingerprint(name, walk.digests, frozenset(same))


def name_of(function: Callable[..., object]) -> str:
    """Without the module, which is ``__main__`` on one day and a script's name on the next."""
    core = innermost(function)
    return str(getattr(core, "__name__", type(core).__name__))


def innermost(function: Callable[..., object]) -> Callable[..., object]:
    """The function under any partials."""
    while isinstance(function, partial):
        function = function.func
    return function


def is_users(module: str | None) -> bool:
    """Whether a module is the user's own code, and not an installed library."""
    package = (module or "").partition(".")[0]
    if package == "outlast" or package in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    return module == "__main__" or not {"site-packages", "dist-packages"} & {*Path(file).parts}


class _Walk:
    """Digests a value by pickling it, and goes on to the variables that its code reads."""

    def __init__(self, name: str, value: object) -> None:
        self.digests: dict[str, str] = {}
        self.containers: dict[str, object] = {}
        self._opened: dict[int, object] = {}
        self._waiting = deque([(name, value)])
        while self._waiting:
            self._digest(*self._waiting.popleft())

    def _digest(self, name: str, value: object) -> None:
        digest = hashlib.sha256(self.digests.get(name, "").encode())
        pickler = _Pickler(SimpleNamespace(write=digest.update), protocol=4)
        pickler.stand_in = self._stand_in
        with suppress(Exception):  # a lock or an open file has no content to compare
            pickler.dump(value)
        self.digests[name] = digest.hexdigest()[:16]
        if isinstance(value, _CONTAINERS):
            self.containers[name] = value

    def _stand_in(self, value: Any) -> object:
        """What to digest in place of `value`, or None to digest it as it is."""
        if isinstance(value, CodeType):  # without line numbers, so that comments may change
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if isinstance(value, set | frozenset):  # whose order differs between processes
            return sorted(map(repr, value))
        if isinstance(value, ModuleType):
            return [value.__name__]
        if not callable(value):
            return None
        if isinstance(value, FunctionType | type) and not is_users(value.__module__):
            return [value.__module__, value.__qualname__]
        if id(value) in self._opened:
            return []
        self._opened[id(value)] = value
        return self._opened_up(value)

    def _opened_up(self, value: Any) -> object:
        if isinstance(value, FunctionType):
            self._waiting.extend(_variables(value))
            return [value.__code__, value.__defaults__, value.__kwdefaults__]
        if isinstance(value, partial):
            self._waiting.extend(value.keywords.items())
            return [value.func, value.args]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, type):
            return [value.__bases__, *_members(value)]
        if is_users(type(value).__module__) and hasattr(value, "__dict__"):
            self._waiting.extend(vars(value).items())
            return [type(value)]
        if hasattr(value, "__wrapped__"):  # cached or compiled
            return [value.__wrapped__]
        del self._opened[id(value)]
        return None


class _Pickler(pickle.Pickler):
    stand_in: Callable[[Any], object]

    def persistent_id(self, obj: Any) -> object:
        # A string stands for itself, which keeps out whether equal strings are one object.
        return obj.encode(errors="replace") if type(obj) is str else self.stand_in(obj)


def _variables(function: FunctionType) -> Iterator[tuple[str, object]]:
    """The closure and the globals that a function reads, also through the user's modules."""
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not yet assigned
            yield name, cell.cell_contents
    names = list(dict.fromkeys(_names(function.__code__)))
    for name in filter(function.__globals__.__contains__, names):
        value = function.__globals__[name]
        yield name, value
        if isinstance(value, ModuleType) and is_users(value.__name__):
            yield from ((f"{name}.{key}", vars(value)[key]) for key in names if key in vars(value))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _members(kind: type) -> Iterator[object]:
    for name, member in vars(kind).items():
        member = getattr(member, "fget", None) or getattr(member, "__func__", member)
        if isinstance(member, FunctionType) or not (name[0] == "_" or hasattr(member, "__get__")):
            yield member

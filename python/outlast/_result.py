"""What all results share: plain data out, a readable `repr` and a display in notebooks."""

import dataclasses
import datetime
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from outlast.report import Summary


class Result:
    """Base of the frozen dataclasses that outlast returns.

    Declare a subclass with ``@dataclass(frozen=True, repr=False, eq=False)``. Fields whose names
    start with an underscore stay out of `to_dict` and `repr`.
    """

    def to_dict(self) -> dict[str, Any]:
        """The result as strict JSON data. An infinite or missing number becomes None."""
        return {name: plain(value) for name, value in self._public_fields().items()}

    def __repr__(self) -> str:
        shown = (
            f"{name}={_brief(value)}"
            for name, value in self._public_fields().items()
            if value is not None and not (isinstance(value, tuple) and not value)
        )
        return f"{type(self).__name__}({', '.join(shown)})"

    def _public_fields(self) -> dict[str, Any]:
        assert dataclasses.is_dataclass(self)
        names = (field.name for field in dataclasses.fields(self))
        return {name: getattr(self, name) for name in names if not name.startswith("_")}

    def _summary(self) -> Summary | None:
        """The result in words, tables and plots, where it has more to say than its `repr`."""
        return None

    def _repr_html_(self) -> str | None:
        summary = self._summary()
        if summary is None:
            return None
        from outlast.report._html import fragment

        return fragment(summary)


def plain(value: object) -> Any:
    """`value` as dicts, lists, strings, finite numbers, booleans and None."""
    if isinstance(value, Result):
        return value.to_dict()
    if dataclasses.is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain((value.astype(str) if value.dtype.kind == "M" else value).tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, datetime.date):
        return value.isoformat()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _brief(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, np.ndarray):
        return np.array2string(
            value, separator=", ", threshold=8, formatter={"float_kind": "{:.6g}".format}
        )
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_brief(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        more = [f"... {len(value) - 6} more"] if len(value) > 6 else []
        items = ", ".join([*map(_brief, value[:6]), *more])
        return f"({items},)" if len(value) == 1 else f"({items})"
    return repr(value)

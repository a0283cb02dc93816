"""The Rust extension. Internal: every argument has been checked by the caller."""

from outlast._core import empirical as empirical
from outlast._core import fleet as fleet
from outlast._core import life as life
from outlast._core import oneshot as oneshot

__all__ = ["available_threads", "empirical", "exercise", "fleet", "life", "oneshot", "vector_path"]

def available_threads() -> int: ...
def vector_path() -> str: ...
def exercise(primitive: str, count: int) -> float: ...

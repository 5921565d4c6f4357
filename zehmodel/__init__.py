"""PV and battery sizes for homes and communities. The names in `__all__` are the whole Python interface."""

from typing import TYPE_CHECKING, Any

from .errors import InputError, ZehError

if TYPE_CHECKING:
    from .sizing.arrays import size_community, size_home
    from .sizing.problem import Design

__all__ = ["Design", "InputError", "ZehError", "size_community", "size_home"]


def __getattr__(name: str) -> Any:
    """Imports the solver on first use, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .sizing import arrays

    return getattr(arrays, name)

"""How the inner loops are compiled."""

import inspect
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit, version_info
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic
from numba.core.runtime.nrt import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering lets sums vectorise. The other fast-math flags would break the infinite limits.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract"}}
OPTIONS["no_cfunc_wrapper"] = True  # nothing takes a kernel as a value, and each wrapper takes time to compile
# `_LeanCache` reaches into Numba, so other versions load kernels in their own way.
KNOWN_NUMBAS = {(0, 68)}


def kernel(function: Function) -> Function:
    """Compiles on first use. The result runs without the GIL, so threads use every core."""
    function.__qualname__ += _digest_of_imports(function)
    try:
        compiled: Any = njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # neither the install nor the user's cache folder is writable
        return cast(Function, njit(**OPTIONS)(function))
    if version_info.short in KNOWN_NUMBAS:
        compiled._cache = _LeanCache(function)  # type: ignore[no-untyped-call]
    return cast(Function, compiled)


class _LeanCache(FunctionCache):
    """Before it loads a kernel, Numba imports its whole compiler and SciPy. That takes longer than all the loading."""

    def load_overload(self: Any, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def _digest_of_imports(function: Callable[..., Any]) -> str:
    """Numba's cache watches a kernel's own file alone. This puts those of the compiled code it imports in its name."""
    files = sorted(_compiled_files(function.__globals__) - {function.__code__.co_filename})
    return f"_{zlib.crc32(b''.join(Path(file).read_bytes() for file in files)):08x}"


def _compiled_files(names: dict[str, Any]) -> set[str]:
    """Of the kernels, steps and intrinsics among a module's names, and of those that they import in turn."""
    files = set()
    for value in list(names.values()):
        if isinstance(value, Dispatcher | _Intrinsic) and (source := inspect.unwrap(value)).__globals__ is not names:
            files |= {source.__code__.co_filename} | _compiled_files(source.__globals__)
    return files


def step(function: Function) -> Function:
    """A part of a kernel. It is compiled into its caller, so naming it costs no time."""
    # It allocates nothing and Python never calls it, so it needs no reference counts and no wrappers.
    options: dict[str, Any] = {"forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
    return cast(Function, njit(**OPTIONS, **options)(function))

"""Makes the slow imports faster."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any

# Large libraries that Great Expectations and Pyomo import for charts and statistics, which no run uses.
RARELY_USED = ("altair", "scipy.integrate", "scipy.spatial", "scipy.stats")


class _OnFirstUse(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name != "__path__":  # Asked by the import system, not by a user.
            raise AttributeError(name)
        _withdraw(self)
        return getattr(import_module(self.__name__), name)


@contextmanager
def importing() -> Iterator[None]:
    """Imports leave no garbage worth looking for, and not looking takes a third off their time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def sparing_rare_imports() -> Iterator[None]:
    stand_ins = [sys.modules.setdefault(name, _OnFirstUse(name)) for name in RARELY_USED]
    try:
        yield
    finally:
        for module in stand_ins:
            _withdraw(module)


def _withdraw(module: ModuleType) -> None:
    """Whoever imports it from now on gets the real one."""
    if isinstance(module, _OnFirstUse) and sys.modules.get(module.__name__) is module:
        del sys.modules[module.__name__]

"""XOR network coding across multiple unicast sessions.

The names in `__all__` are the public API. They are imported on first use, so
that a command pays only for the packages that it needs.
"""

import importlib.util
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from xorsim.public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name != "__all__" and (name.startswith("_") or importlib.util.find_spec(f"xorsim.{name}")):
            raise AttributeError(f"module 'xorsim' has no attribute '{name}'")
        public = importlib.import_module("xorsim.public")
        names = sorted(name for name in vars(public) if not name.startswith("_"))
        if name != "__all__" and name not in names:
            raise AttributeError(f"module 'xorsim' has no attribute '{name}'")
        return names if name == "__all__" else getattr(public, name)

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]

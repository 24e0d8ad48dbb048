"""Imports of optional dependencies."""

import importlib
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Imports `module`, or names the extra that provides it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as cause:
        raise ModuleNotFoundError(
            f"this needs {module.partition('.')[0]}: install the extra thermal-cycling[{extra}]",
            name=cause.name,
        ) from cause

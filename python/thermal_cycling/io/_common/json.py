"""JSON, within limits."""

import json
import re
from typing import Any

import numpy as np

from ..._system.memory import require_memory
from .text import MOST_DEPTH, line_error

# Python's lists and dicts, for the shortest text that makes them.
MEMORY_PER_CHARACTER = 25

_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{])')
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")


def looks_like_json(text: str) -> bool:
    return _START.match(text) is not None


def parse_json(name: str, text: str) -> Any:
    """The document in `text`. NaN, which data frames write for a blank, is null."""
    require_memory(f"reading {name}", MEMORY_PER_CHARACTER * len(text))
    steps = _STRING.sub(b"", text.encode(errors="replace")).translate(_STEPS, _NOT_BRACKETS)
    if np.frombuffer(steps, np.int8).cumsum(dtype=np.int32).max(initial=0) > MOST_DEPTH:
        raise ValueError(f"{name}: the JSON is nested deeper than the limit of {MOST_DEPTH}")
    try:
        return json.loads(text, parse_constant=lambda word: None if word == "NaN" else float(word))
    except json.JSONDecodeError as cause:
        if cause.msg == "Extra data" and looks_like_json(text[cause.pos :]):
            fault = "this looks like JSON lines; save them as one document"
        else:
            fault = f"this looks like JSON, but is faulty or cut short ({cause.msg})"
        raise line_error(name, cause.lineno, fault) from None
    except ValueError:
        raise ValueError(f"{name}: a number in the JSON has too many digits") from None

"""The result as JSON. docs/results.md describes it."""

import json
from collections.abc import Iterable
from datetime import datetime
from typing import Any

from ..result import Failure, Result

SCHEMA_VERSION = 1
_KEYS = ("path", "files", "frames", "messages", "coverage", "ues", "cells", "stays", "alerts", "findings")


def plain(value: Any) -> Any:
    """Rows and their parts as dicts, lists, strings and numbers."""
    if value is None or isinstance(value, int | str | float):
        return value
    if isinstance(value, datetime):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return {name: plain(getattr(value, name)) for name in value.__dataclass_fields__}


def entry(outcome: Result | Failure) -> dict[str, Any]:
    keys = _KEYS if isinstance(outcome, Result) else ("path", "error")
    return {key: plain(getattr(outcome, key)) for key in keys}


def document(entries: Iterable[Any], **more: Any) -> str:
    """All in ASCII, so that no broadcast character can act on a terminal."""
    return json.dumps({"schema_version": SCHEMA_VERSION, "captures": list(entries), **plain(more)}, indent=1) + "\n"

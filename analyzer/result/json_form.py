"""The result as JSON. docs/results.md describes it."""

import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from msgspec import Struct

from .across_captures import summarise
from .rows import Failure, Result

SCHEMA_VERSION = 1
_ROW_DEPTH = 4
_SCALARS = (int, str, float)
KEYS = ("path", "files", "frames", "messages", "coverage", "ues", "cells", "stays", "alerts", "findings")


def plain(value: Any) -> Any:
    """Rows and their parts as dicts, lists, strings and numbers."""
    if value is None or isinstance(value, _SCALARS):
        return value
    if isinstance(value, datetime):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, Struct):
        tag = value.__struct_config__
        fields = {name: plain(getattr(value, name)) for name in value.__struct_fields__}
        return {tag.tag_field: tag.tag, **fields} if tag.tag_field else fields
    return {name: plain(getattr(value, name)) for name in value.__dataclass_fields__}


def entry(outcome: Result | Failure) -> dict[str, Any]:
    keys = KEYS if isinstance(outcome, Result) else ("path", "error")
    return {key: plain(getattr(outcome, key)) for key in keys}


def results_document(outcomes: Sequence[Result | Failure]) -> str:
    """With more than one capture, it has a summary."""
    more = {"summary": summarise(outcomes)} if len(outcomes) > 1 else {}
    return document(map(entry, outcomes), **more)


def document(entries: Iterable[Any], **more: Any) -> str:
    """All in ASCII, so that no broadcast character can act on a terminal."""
    whole = {"schema_version": SCHEMA_VERSION, "captures": list(entries), **plain(more)}
    return "".join([*_laid_out(whole, 0), "\n"])


def _laid_out(value: Any, depth: int) -> Iterator[str]:
    """With each row on one line. Besides being shorter, that is several times faster than json's own indenting."""
    if depth == _ROW_DEPTH or not value or not isinstance(value, dict | list):
        yield json.dumps(value)
        return
    is_dict, line = isinstance(value, dict), "\n" + " " * depth
    separator, closing = ("{", "}") if is_dict else ("[", "]")
    for item in value:
        yield f"{separator}{line} " + (f"{json.dumps(item)}: " if is_dict else "")
        yield from _laid_out(value[item] if is_dict else item, depth + 1)
        separator = ","
    yield line + closing

"""The choices that change how a capture is replayed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    duplicate_window_s: float | None = None  # None: by country
    honour_scope: bool = False
    test_ue: bool = False

"""Rules judge the facts of a replay. Each one's name, severity, explanation and check stand together."""

from . import announcement, capture, content, duplicates, identifiers, missing, segments
from .base import RULES, Claim, Rule, Severity

__all__ = [
    "RULES",
    "Claim",
    "Rule",
    "Severity",
    "announcement",
    "capture",
    "content",
    "duplicates",
    "identifiers",
    "missing",
    "segments",
]

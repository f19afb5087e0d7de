"""Rules judge the facts of a replay. Each one's name, severity, explanation and check stand together."""

from . import announcement, capture, content, duplicates, identifiers, missing, scheduling, segments
from .base import RULES, Claim, Rule, Severity

__all__ = [
    "CAUSES",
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
    "scheduling",
    "segments",
]

# Every `cause` that a finding can have.
CAUSES = (*missing.CAUSES, *capture.CAUSES)

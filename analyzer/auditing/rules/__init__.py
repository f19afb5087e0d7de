"""The audit's rules. Each looks at one message, after the state of every cell and UE is known."""

from . import cells, records, ues
from .base import AUDIT_RULES

__all__ = ["AUDIT_RULES", "cells", "records", "ues"]

"""Did a phone that heard these frames get the public warning, and if not, why not?

The names below, and `sibwatch.layers`, are the public interface. Every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from sibwatch.dissectors.errors import CaptureError as CaptureError
    from sibwatch.dissectors.errors import InputError as InputError

    from .analysis import Analysis as Analysis
    from .analysis import analyze as analyze
    from .campaign.discovery import find_captures as find_captures
    from .campaign_analysis import Campaign as Campaign
    from .campaign_analysis import analyze_many as analyze_many
    from .conformance.verdict import conform as conform
    from .expect.checking import assert_expected as assert_expected
    from .synthesis.scenario import Scenario as Scenario
    from .wireshark.crosscheck import crosscheck as crosscheck
    from .wireshark.tshark import frame_tree as frame_tree

# Each name is imported on first use, since scapy, pandas and pyshark take longer to load than an analysis to run.
_HOMES = {
    "Analysis": "analysis",
    "Campaign": "campaign_analysis",
    "CaptureError": "dissectors.errors",
    "InputError": "dissectors.errors",
    "Scenario": "synthesis.scenario",
    "analyze": "analysis",
    "analyze_many": "campaign_analysis",
    "assert_expected": "expect.checking",
    "conform": "conformance.verdict",
    "crosscheck": "wireshark.crosscheck",
    "find_captures": "campaign.discovery",
    "frame_tree": "wireshark.tshark",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

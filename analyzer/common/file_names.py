"""The names by which captures and a report's folder are known."""

import re
from pathlib import Path

PAGE, EVIDENCE = "report.html", "evidence.pcapng"
# tcpdump -C numbers its files after the suffix.
_CAPTURE_SUFFIX = re.compile(r"\.(pcapng|pcap|cap)(?P<number>\d*)(\.(gz|zst|zstd|lz4))?$", re.IGNORECASE)
EXPECTATION_SUFFIX = ".expect.toml"


def stem(path: str) -> str:
    """A capture's name with no folder and no suffix."""
    return _CAPTURE_SUFFIX.sub(r"\g<number>", Path(path).name)


def is_capture(file: str) -> bool:
    path = Path(file)
    return bool(_CAPTURE_SUFFIX.search(path.name)) and not (path.name == EVIDENCE and path.with_name(PAGE).exists())

"""The names by which a report's folder is known."""

from pathlib import Path

PAGE, EVIDENCE = "report.html", "evidence.pcapng"


def written_by_a_report(path: Path) -> bool:
    return path.name == EVIDENCE and path.with_name(PAGE).exists()

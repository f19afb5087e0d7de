"""Numbers and lists as a sentence needs them."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listed(items: Sequence[object], most: int = 8) -> str:
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join([", ".join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def numbered(noun: str, numbers: Sequence[object]) -> str:
    """For example "segments 0 and 2"."""
    return f"{noun}{'' if len(numbers) == 1 else 's'} {listed(numbers)}"


def duration(seconds: float) -> str:
    for unit, size in (("years", 365.25 * 86_400), ("days", 86_400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.1f} s"


def cell_name(plmn: str | None, cell_id: int | None, rat: str | None = None) -> str:
    return f"{'NR ' * (rat == 'nr')}cell {plmn}/{cell_id}" if plmn else "an unnamed cell"


def pair_name(sib: int, message_id: int, serial_number: int) -> str:
    return f"SIB{sib} {message_id}/{serial_number:#06x}"

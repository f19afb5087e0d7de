"""A capture on `any`, or on several interfaces, holds a datagram once for each interface that it crossed."""

import numpy as np

from sibwatch.dissectors.containers.block import Cursor
from sibwatch.dissectors.events import NO_TIME
from sibwatch.dissectors.frame_kinds import Kind

_WITHIN = 5_000  # microseconds
_REMEMBERED = 4096


class CopyFilter:
    def __init__(self) -> None:
        self._seen: dict[tuple[bytes, bytes], tuple[int, int]] = {}

    def first_copies(self, datagrams: Cursor, cooked_links: list[int]) -> Cursor:
        """Labels the later copies, and returns the rest."""
        block = datagrams.block
        cooked = np.isin(block.link[datagrams.rows], cooked_links, kind="sort")
        if not (block.many_interfaces or cooked.any()):
            return datagrams
        columns = (
            datagrams.start,
            datagrams.end,
            block.ip_header[datagrams.rows],
            block.time[datagrams.rows],
            block.interface[datagrams.rows],
            cooked,
        )
        rows = zip(*(column.tolist() for column in columns), strict=True)
        copy = np.array([self._is_copy(block.data, *row) for row in rows], bool)
        datagrams.where(copy).label(Kind.SECOND_COPY)
        return datagrams.where(~copy)

    def _is_copy(self, data: bytes, start: int, end: int, ip: int, time: int, interface: int, cooked: bool) -> bool:
        is_ipv4 = data[ip] >> 4 == 4
        identity = data[ip + 4 : ip + 6] + data[ip + 12 : ip + 20] if is_ipv4 else data[ip + 8 : ip + 40]
        key = (identity, data[start:end])
        earlier = self._seen.get(key)
        if earlier and time != NO_TIME and abs(time - earlier[0]) <= _WITHIN and (cooked or interface != earlier[1]):
            return True
        if len(self._seen) >= _REMEMBERED:
            self._seen = dict(list(self._seen.items())[-_REMEMBERED // 8 :])
        self._seen.pop(key, None)
        self._seen[key] = (time, interface)
        return False

"""Whether an OpenStreetMap file is whole. GDAL takes a cut-off one for short or empty."""

from __future__ import annotations

import os
from pathlib import Path
from typing import BinaryIO

_LONGEST_HEADER = 65_536
_DATA_SIZE = 3  # the number of that field in a block's header
_TAIL_BYTES = 4096


def is_cut_off(path: Path) -> bool:
    """False for any other kind of file."""
    suffix = path.suffix.lower()
    if suffix not in (".pbf", ".osm") or not os.path.isfile(path):
        return False
    size = path.stat().st_size
    with path.open("rb") as file:
        start = file.read(_TAIL_BYTES)
        if b"OSMHeader" in start[:32]:
            return not _blocks_end_at(file, size)
        file.seek(max(0, size - _TAIL_BYTES))
        return not size or (b"<osm" in start and b"</osm>" not in file.read())


def _blocks_end_at(file: BinaryIO, size: int) -> bool:
    """A .pbf is a row of blocks: four bytes for the length of a header, the header, the data."""
    position = 0
    while position < size:
        file.seek(position)
        length = int.from_bytes(file.read(4), "big")
        data = _data_size(file.read(length)) if length < _LONGEST_HEADER else None
        if data is None:
            return False
        position += 4 + length + data
    return position == size


def _data_size(header: bytes) -> int | None:
    at = 0
    while at < len(header):
        key, at = _whole_number(header, at)
        value, at = _whole_number(header, at)
        if key >> 3 == _DATA_SIZE:
            return value
        at += value  # the other fields are text of that length
    return None


def _whole_number(data: bytes, start: int) -> tuple[int, int]:
    """Seven bits a byte, lowest first, up to a byte below 128. Also gives where it ends."""
    value = 0
    for count, byte in enumerate(data[start : start + 10]):
        value |= (byte & 127) << 7 * count
        if byte < 128:
            return value, start + count + 1
    return value, len(data)

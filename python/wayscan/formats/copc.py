"""Writes COPC 1.0 (https://copc.io), which laspy only reads: a LAZ whose chunks are the nodes of an octree."""

import struct
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import laspy
import lazrs
import numpy as np
from laspy.vlrs.known import LasZipVlr
from laspy.vlrs.vlrlist import VLRList

from wayscan.formats.points import Array, Note

GRID_BITS = 7
"""A node that has children keeps one point in each of 128 cells a side, as PDAL's do."""
DEEPEST = 14
"""The level whose cells are a millimetre wide in a cloud of 2 km."""
LEAF_POINTS = 50_000
"""As many as a chunk of plain LAZ has."""
SCAN_ANGLE_STEP = 0.006
"""Degrees, in point formats from 6 on; the older ones count whole degrees."""
INFO = struct.Struct("<5d2Q2d88x")
ENTRY = struct.Struct("<4iQ2i")
INFO_RECORD = 1
HIERARCHY_RECORD = 1000
EXTENDED_RECORD_HEADER = 60
CHUNK_TABLE_POINTER = 8
"""Bytes before the first chunk."""

Key = tuple[int, int, int, int]
"""A node's level, and its x, y and z among the nodes of that level."""


def _octree(cells: Array, members: Array, key: Key) -> Iterator[tuple[Key, Array]]:
    """Each node with its points, parents first. `cells` has the cell of each point at the deepest level."""
    level = key[0]
    if len(members) <= LEAF_POINTS or level == DEEPEST:
        yield key, members
        return
    side = 1 << GRID_BITS
    local = (cells[members] >> (DEEPEST - level)) % side
    own = np.zeros(len(members), bool)
    own[np.unique(np.ravel_multi_index(local.T, (side, side, side)), return_index=True)[1]] = True
    yield key, members[own]
    members, halves = members[~own], local[~own] // (side // 2)
    for half in np.ndindex(2, 2, 2):
        if len(inside := members[(halves == half).all(axis=1)]):
            x, y, z = (2 * index + offset for index, offset in zip(key[1:], half, strict=True))
            yield from _octree(cells, inside, (level + 1, x, y, z))


def _in_copc_format(header: Any, pieces: Iterable[Any], note: Note) -> Any:
    """All points as LAS 1.4, in the point format from 6 to 8 that holds their fields."""
    array = np.concatenate([np.empty(0, header.point_format.dtype()), *(piece.array for piece in pieces)])
    old = laspy.LasData(header, laspy.PackedPointRecord(array, header.point_format))
    fields = set(header.point_format.dimension_names)
    new = laspy.convert(old, point_format_id=8 if "nir" in fields else 7 if "red" in fields else 6, file_version="1.4")
    if "scan_angle_rank" in fields:
        new.scan_angle = np.round(np.asarray(old.scan_angle_rank) / SCAN_ANGLE_STEP)
    if "wavepacket_index" in fields:
        note("COPC has no place for waveforms")
    if header.vlrs.get("GeoKeyDirectoryVlr") and not header.global_encoding.wkt:
        note("the coordinate system stays in GeoTIFF keys, though COPC asks for WKT, so some readers may miss it")
    else:
        new.header.global_encoding.wkt = True
    new.update_header()
    return new


def _write_chunks(file: BinaryIO, packing: Any, chunks: list[Array], records: Array) -> list[int]:
    """Returns the size of each in bytes."""
    start = file.tell()
    compressor = lazrs.LasZipCompressor(file, packing)
    for number, members in enumerate(chunks):
        if number > 0:
            compressor.finish_current_chunk()
        compressor.compress_many(records[members].tobytes())
    compressor.done()
    file.seek(start)
    return [size for _, size in lazrs.read_chunk_table(file, packing)][: len(chunks)]


def write_copc(file: BinaryIO, source_header: Any, pieces: Iterable[Any], note: Note) -> None:
    """It holds all points in memory, as any of them may belong to any node."""
    cloud = _in_copc_format(source_header, pieces, note)
    header = cloud.header
    # Some readers take the root's cube from the header's bounds, so it starts at their corner.
    least, greatest = np.array([header.mins, header.maxs])
    side = max(*(greatest - least), *header.scales)
    centre = least + side / 2
    finest = 1 << (DEEPEST + GRID_BITS)
    cells = np.clip((cloud.xyz - least) * (finest / side), 0, finest - 1)
    keys, chunks = zip(*_octree(cells.astype(np.int32), np.arange(len(cloud)), (0, 0, 0, 0)), strict=True)

    packing = lazrs.LazVlr.new_for_compression(header.point_format.id, header.point_format.num_extra_bytes, True)
    info = laspy.VLR("copc", INFO_RECORD, "COPC info", bytes(INFO.size))
    header.vlrs.extract("LasZipVlr")
    header.vlrs[:0] = [info, LasZipVlr(packing.record_data())]
    header.are_points_compressed = True
    header.write_to(file)
    offset = file.tell() + CHUNK_TABLE_POINTER
    sizes = _write_chunks(file, packing, list(chunks), cloud.points.array)

    hierarchy = bytearray()
    for key, members, size in zip(keys, chunks, sizes, strict=True):
        hierarchy += ENTRY.pack(*key, offset, size, len(members)) if len(members) else ENTRY.pack(*key, 0, 0, 0)
        offset += size
    extended = VLRList([laspy.VLR("copc", HIERARCHY_RECORD, "EPT hierarchy", bytes(hierarchy))])
    extended.extend(source_header.evlrs or [])
    header.start_of_first_evlr = file.seek(0, 2)
    header.number_of_evlrs = len(extended)
    extended.write_to(file, as_extended=True)

    times = (cloud.gps_time.min(), cloud.gps_time.max()) if len(cloud) else (0, 0)
    root = header.start_of_first_evlr + EXTENDED_RECORD_HEADER
    info.record_data = INFO.pack(*centre, side / 2, side / (1 << GRID_BITS), root, len(hierarchy), *times)
    file.seek(0)
    header.write_to(file, ensure_same_size=True)

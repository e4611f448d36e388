"""A Velodyne's packets, decoded by velodyne-decoder."""

import struct
import warnings
from collections.abc import Iterable
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import velodyne_decoder as vd
import yaml

from wayscan import FileError
from wayscan.formats.points import Malformed, Note, Points
from wayscan.formats.streams import Bag, Stream, Sweep, surveyed, usable_sweeps

FARTHEST = 1000.0
"""m. The decoder's own limit would cut off a third of an Alpha Prime's range."""
AZIMUTH_AND_CLOCK = struct.Struct("<2xH1196xI2x")
"""Of a packet's first firing: in hundredths of a degree, and in us since the full hour."""
TURN = 36_000
HOUR = 3_600_000_000
LATE_TURN = 1_000
"""Hundredths of a degree. A packet that points back by less was overtaken by another."""
LONGEST_PAUSE = 50_000
"""us; a turn at the highest speed. After more, the azimuth does not tell how many have passed."""
SAME_CLOCK = 1.0
"""s, at most, between the stamps of a message and of its first packet. Otherwise the sweep starts at the former."""
STATUS_PACKETS = 20_000
"""Several of the cycles in which an HDL-64E sends its calibration, a byte at a time."""


def _read_calibration(path: Path) -> Any:
    try:
        return vd.Calibration.from_string(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise FileError(f"{path}: {error.strerror}") from None
    except (RuntimeError, ValueError) as error:
        raise FileError(f"{path}: is not a Velodyne's calibration in the YAML of ROS's driver ({error})") from None


def _is_hdl64e(stream: Stream) -> bool:
    """Others end each packet with their model, where it sends changing bytes of status."""
    endings = [packet.data[-2:] for packet in islice(stream.packets(0), 16) if len(packet.data) == vd.PACKET_SIZE]
    return 2 * len(set(endings)) > len(endings) > 2


def _hdl64e_config(stream: Stream, calibration: Any, note: Note) -> tuple[Any, Any]:
    """Its model and calibration."""
    packets = (packet.data for packet in islice(stream.packets(0), STATUS_PACKETS))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of each cycle that lacks a packet
            status = vd.hdl64e.read_status_info(data for data in packets if len(data) == vd.PACKET_SIZE)
    except ValueError as error:
        if calibration is None:
            raise Malformed(
                f"is of an HDL-64E, but its packets do not give the whole calibration ({error}); "
                "name that file, in the YAML of ROS's driver, with --metadata"
            ) from None
        note(f"{stream.path}: the HDL-64E is taken to be an S3")
        return vd.Model.HDL64E_S3, calibration
    own = vd.hdl64e.status_info_to_calib_dict(status)
    model = vd.Model.HDL64E_S2 if own["status"]["Model"] == "S2" else vd.Model.HDL64E_S3
    return model, calibration or vd.Calibration.from_string(yaml.dump(own))


class _Decoder:
    def __init__(self, stream: Stream, metadata: Path | None, note: Note) -> None:
        model, calibration = None, _read_calibration(metadata) if metadata else None
        if _is_hdl64e(stream):
            model, calibration = _hdl64e_config(stream, calibration, note)
        config = partial(vd.Config, model=model, max_range=FARTHEST, timestamp_first_packet=True)
        self._decoder = vd.ScanDecoder(config(calibration=calibration) if model else config())
        self.decode([(0, stream.sample)], 0)  # which finds the model, or refuses it
        if metadata:
            _require_lasers(metadata, calibration, self._decoder.model_id)
            self._decoder = vd.ScanDecoder(config(calibration=calibration))

    def decode(self, packets: Iterable[tuple[float, bytes]], stamp: float) -> Points:
        whole = vd.PacketVector([vd.VelodynePacket(*packet) for packet in packets if len(packet[1]) == vd.PACKET_SIZE])
        if not whole:
            raise Malformed("has a sweep without packets")
        first, rows = self._decoder.decode(whole, as_pcl_structs=True)
        if abs(first.host - stamp) < SAME_CLOCK:
            rows["time"] += first.host - stamp
        return Points(f"Velodyne {self._decoder.model_id.name} packets", rows, stamp)


def _require_lasers(metadata: Path, calibration: Any, model: Any) -> None:
    """The decoder would read past the end of another model's table."""
    lasers = len(yaml.safe_load(calibration.to_string())["lasers"])
    default = vd.Calibration.default_calibs.get(model)
    needed = len(yaml.safe_load(default.to_string())["lasers"]) if default else lasers
    if lasers != needed:
        raise FileError(f"{metadata}: describes {lasers} lasers, but a {model.name} has {needed}")


class MessageScans:
    """A bag's VelodyneScan messages, which the driver has cut into sweeps."""

    def __init__(self, path: Path, bag: Bag, topic: str, metadata: Path | None, note: Note) -> None:
        stream = bag.stream(path, topic)
        self._count = stream.count
        self._decoder = _Decoder(stream, metadata, note)
        self._read = bag.open_topic(topic)

    def __len__(self) -> int:
        return self._count

    def read(self, position: int) -> Points:
        stamp, packets = self._read(position)
        return self._decoder.decode(packets, stamp)


def _find_sweeps(stream: Stream) -> list[Sweep]:
    """Whole turns, from the first packet on, and anew after each pause."""
    sweeps: list[Sweep] = []
    turned = last_azimuth = last_clock = 0
    for packet in stream.packets(0):
        if len(packet.data) != vd.PACKET_SIZE:
            continue
        azimuth, clock = AZIMUTH_AND_CLOCK.unpack(packet.data)
        pause = (clock - last_clock + HOUR // 2) % HOUR - HOUR // 2
        turned += (azimuth - last_azimuth + LATE_TURN) % TURN - LATE_TURN
        last_azimuth, last_clock = azimuth, clock
        anew = not sweeps or abs(pause) > LONGEST_PAUSE
        if anew or turned >= TURN:
            turned = 0 if anew else turned - TURN
            sweeps.append(Sweep(packet.place, packet.place))
        sweeps[-1].add(packet)
    return sweeps


class StreamScans:
    """A capture's packets. A sweep is stamped with the arrival of its first, as their own clock lacks the hour."""

    def __init__(self, stream: Stream, metadata: Path | None, note: Note) -> None:
        self._stream = stream
        self._decoder = _Decoder(stream, metadata, note)
        self._sweeps = usable_sweeps(surveyed(stream.path, stream.name, partial(_find_sweeps, stream)), stream, note)

    def __len__(self) -> int:
        return len(self._sweeps)

    def read(self, position: int) -> Points:
        packets = [(packet.time, packet.data) for packet in self._sweeps[position].read(self._stream)]
        return self._decoder.decode(packets, packets[0][0])

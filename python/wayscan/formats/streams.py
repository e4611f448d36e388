"""One sensor's packets, whether a bag or a capture holds them, and how they fall into sweeps."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Any, NamedTuple, TypeVar, cast

from wayscan import FileError
from wayscan.formats.points import Malformed, Note

LEAST_END_SHARE = 0.5
"""Of a sweep's usual packets. With fewer, a first or last sweep shows too little to be matched."""
WHOLE_SHARE = 0.97
"""Likewise. It allows for a motor's unsteady speed, and a sweep with fewer has lost some."""
KEPT_SURVEYS = 8
"""Enough for the streams and the sweeps of a rig of several sensors."""

T = TypeVar("T")
Topic = tuple[str, str, int]
"""The name, the type and the number of messages."""
Message = tuple[float, list[tuple[float, bytes]]]
"""A stamp in s, and packets with their own."""


class Packet(NamedTuple):
    place: int
    """From where reading finds it again."""
    time: float
    """s, on the recorder's clock."""
    data: bytes


@dataclass(frozen=True)
class Stream:
    """A topic of a bag, or the datagrams of a capture from one address to one port."""

    path: Path
    name: str
    count: int
    sample: bytes
    """A packet of the usual size."""
    packets: Callable[[int], Iterator[Packet]]
    """Those from a place on; 0 is the start."""


@dataclass(frozen=True)
class Bag:
    """A bag that the C++ library has opened."""

    format: str
    topics: list[Topic]
    open_topic: Callable[[str], Callable[[int], Message]]

    def topic(self, name: str) -> Topic:
        return next(topic for topic in self.topics if topic[0] == name)

    def stream(self, path: Path, name: str) -> Stream:
        """Its damaged messages are left out, like packets that the network dropped."""
        read = self.open_topic(name)
        count = self.topic(name)[2]

        def packets(start: int) -> Iterator[Packet]:
            for place in range(start, count):
                try:
                    content = read(place)[1]
                except FileError:
                    continue
                yield from (Packet(place, time, data) for time, data in content)

        sample = next(packets(count // 2), None) or next(packets(0), None)
        if sample is None:
            raise Malformed(f"none of the messages of {name} can be read")
        return Stream(path, name, count, sample.data, packets)


@dataclass(slots=True)
class Sweep:
    first: int
    last: int
    """The places of its first and last packets."""
    packets: int = 0

    def add(self, packet: Packet) -> None:
        self.first, self.last = min(self.first, packet.place), max(self.last, packet.place)
        self.packets += 1

    def read(self, stream: Stream) -> Iterator[Packet]:
        for packet in stream.packets(self.first):
            if packet.place > self.last:
                return
            yield packet


AnySweep = TypeVar("AnySweep", bound=Sweep)


def usual(values: Sequence[int]) -> int:
    """What whole sweeps have: the upper quartile, which among three is the greatest."""
    return sorted(values)[3 * len(values) // 4]


def usable_sweeps(sweeps: Sequence[AnySweep], stream: Stream, note: Note) -> list[AnySweep]:
    """Without the slivers at which a recording starts and ends."""
    whole = usual([sweep.packets for sweep in sweeps])
    kept = list(sweeps)
    for end, which in ((0, "first"), (-1, "last")):
        if kept[end].packets < LEAST_END_SHARE * whole:
            count = kept.pop(end).packets
            note(f"{stream.path}: the {which} sweep has only {count} of {whole} packets, and is left out")
    if partial := sum(sweep.packets < WHOLE_SHARE * whole for sweep in kept):
        note(f"{stream.path}: {partial} of {len(kept)} sweeps lack some packets, and have only the other points")
    return kept


_surveys: dict[Hashable, Any] = {}
_surveys_lock = Lock()


def surveyed(path: Path, what: Hashable, survey: Callable[[], T]) -> T:
    """The result of a pass over a whole file or folder, which is kept, as a job opens its input several times."""
    whole = path.parent if path.name == "metadata.yaml" else path
    files = sorted(whole.iterdir()) if whole.is_dir() else [whole]
    states = [file.stat() for file in files if file.is_file()]
    key = (what, *((state.st_dev, state.st_ino, state.st_size, state.st_ctime_ns) for state in states))
    with _surveys_lock:
        if key in _surveys:
            return cast(T, _surveys[key])
    result = survey()
    with _surveys_lock:
        _surveys[key] = result
        if len(_surveys) > KEPT_SURVEYS:
            del _surveys[next(iter(_surveys))]
    return result

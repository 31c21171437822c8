"""The size of an OpenFOAM run under SZ3 at its best, with xz on all the rest.

    sz3.py CASE SHARE [BACK]

CASE is binary, with 32-bit labels and doubles, and not decomposed. Each component
of each field may change by SHARE of its range at that time, as in a pack. It is
coded in whichever way is smallest: flat or, on a rectilinear mesh, as arrays of
three dimensions; time by time or with all times stacked; by either predictor.
The shapes and bounds that a decoder would need are not counted.

It prints one JSON object. BACK is a new folder for the case as SZ3 gives it back.
"""

import io
import itertools
import json
import lzma
import re
import shutil
import sys
import tarfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pysz import sz, szAlgorithm, szConfig, szErrorBoundMode

Reals = NDArray[np.float64]
Labels = NDArray[np.intp]

WIDTHS = {b"scalar": 1, b"vector": 3, b"symmTensor": 6, b"tensor": 9}
FIELD = re.compile(rb"format +binary;\s*class +(vol|surface)\w+Field")
VALUES = re.compile(rb"(\w+)\s+nonuniform\s+List<(\w+)>\s+(\d+)\s*\(")


@dataclass
class Field:
    """A field's file, with its values by rows: the internal ones, then the patches'."""

    path: Path
    on_faces: bool
    data: bytes
    spans: list[slice]  # where the lists are in data
    values: Reals
    internal: int

    def with_lists(self, lists: bytes) -> bytes:
        """Returns the file with other values, or with none."""
        source, parts, at = io.BytesIO(lists), [], 0
        for span in self.spans:
            parts += [self.data[at:span.start], source.read(span.stop - span.start)]
            at = span.stop
        return b"".join(parts) + self.data[at:]


def read_field(path: Path) -> Field | None:
    data = path.read_bytes()
    header = FIELD.search(data[:2000])
    spans: list[slice] = []
    rows: list[Reals] = []
    internal = 0
    while header and (found := VALUES.search(data, spans[-1].stop if spans else 0)):
        count, width = int(found[3]), WIDTHS[found[2]]
        spans.append(slice(found.end(), found.end() + 8 * count * width))
        if found[1] == b"internalField":
            internal = count
        if not internal or rows and rows[0].shape[1] != width:
            return None
        rows.append(np.frombuffer(data[spans[-1]]).reshape(count, width))
    if not header or not rows:
        return None
    return Field(path, header[1] == b"surface", data, spans, np.concatenate(rows), internal)


def read_lists(path: Path, kind: str) -> Iterator[Reals]:
    data, at = path.read_bytes(), 0
    while found := re.compile(rb"\n(\d+)\n\(").search(data, at):
        values = np.frombuffer(data, kind, int(found[1]), found.end())
        at = found.end() + values.nbytes
        yield values


def array_of(places: Labels, rows: Labels) -> Labels:
    """Returns the row at each place of a box. A gap repeats the row before it."""
    places = places - places.min(axis=0)
    box = np.full(places.max(axis=0) + 1, -1)
    box[tuple(places.T)] = rows
    flat = box.ravel()
    filled = np.maximum.accumulate(np.where(flat >= 0, np.arange(flat.size), np.argmax(flat >= 0)))
    result: Labels = flat[filled].reshape(box.shape).squeeze()
    return result


def arrays(mesh: Path) -> tuple[list[Labels], list[Labels]]:
    """Returns the cells and the internal faces as arrays, if they fill half of a box."""
    (points,) = read_lists(mesh / "points", "3f8")
    offsets, corners, owner, neighbour = (
        labels.astype(np.intp)
        for name in ("faces", "owner", "neighbour")
        for labels in read_lists(mesh / name, "i4")
    )
    # A cell's place is the rank of its lowest corner along each axis.
    low = np.minimum.reduceat(points[corners], offsets[:-1])
    lowest = np.full((max(owner.max(), neighbour.max()) + 1, 3), np.inf)
    np.minimum.at(lowest, owner, low)
    np.minimum.at(lowest, neighbour, low[:len(neighbour)])
    lowest = np.round((lowest - points.min()) / np.ptp(points) + 1e-9 * np.pi, 7)
    places = np.stack([np.unique(x, return_inverse=True)[1] for x in lowest.T[::-1]], axis=1)
    if np.prod(places.max(axis=0) + 1.0) > 2 * len(places):
        return [], []
    first, second = places[owner[:len(neighbour)]], places[neighbour]
    axis, between = np.argmax(first != second, axis=1), np.minimum(first, second)
    faces = [array_of(between[axis == a], np.flatnonzero(axis == a)) for a in np.unique(axis)]
    return [array_of(places, np.arange(len(places)))], faces


def code(values: Reals, layout: list[Labels], stacked: bool, back: Reals | None = None) -> int:
    """Returns the bytes of values by time and row, within 1, and decodes them into back."""
    total = 0
    for rows in layout:
        for times in [slice(None)] if stacked else [slice(t, t + 1) for t in range(len(values))]:
            part = values[times][:, rows]
            array = np.ascontiguousarray(np.atleast_1d(part.squeeze()))
            trials = []
            for predictor in szAlgorithm.INTERP_LORENZO, szAlgorithm.LORENZO_REG:
                config = szConfig(array.shape)
                config.errorBoundMode, config.absErrorBound = szErrorBoundMode.ABS, 1.0
                config.cmprAlgo = predictor
                trials.append(sz.compress(array, config)[0])
            best = min(trials, key=len)
            total += len(best)
            if back is not None:
                decoded = sz.decompress(best, np.float64, array.shape)[0]
                back[times][:, rows] = decoded.reshape(part.shape)
    return total


def code_series(fields: list[Field], shaped: list[Labels], share: float, decode: bool) -> int:
    """Returns the bytes of one field at all times, and may put the decoded values in place."""
    ranges = np.array([np.ptp(f.values[:f.internal], axis=0) for f in fields])
    # A component that is only rounding noise is left out, as in a pack.
    ranges[ranges <= 1e-10 * ranges.max(axis=1, keepdims=True)] = np.inf
    rows = np.arange(len(fields[0].values))
    internal, patches = np.split(rows, [fields[0].internal])
    total = 0
    for column in np.flatnonzero(np.isfinite(ranges).any(axis=0)):
        # SZ3 has one bound for an array, so each time is scaled to a bound of 1.
        bounds = share * ranges[:, column, np.newaxis]
        values = np.array([f.values[:, column] for f in fields]) / bounds
        back = np.empty_like(values)
        for layouts in ([internal], shaped), ([patches] if len(patches) else [],):
            ways = list(itertools.product(filter(None, layouts), {False, len(fields) > 1}))
            sizes = [code(values, *way) for way in ways]
            total += min(sizes, default=0)
            if decode and ways:
                layout, stacked = ways[sizes.index(min(sizes))]
                code(values, layout, stacked, back)
        for field, decoded, (bound,) in zip(fields, back, bounds):
            if decode and np.isfinite(bound):
                field.values[:, column] = decoded * bound
    return total


def main(case: Path, share: float, back: Path | None) -> None:
    series: dict[tuple[str, int], list[Field]] = defaultdict(list)
    times = [path for path in case.iterdir() if re.fullmatch(r"[\d.e+-]+", path.name)]
    for time in sorted(times, key=lambda path: float(path.name)):
        for path in sorted(time.iterdir()):
            if path.is_file() and (field := read_field(path)):
                series[path.name, field.values.size].append(field)
    cells, faces = arrays(case / "constant/polyMesh")
    coded = sum(
        code_series(same, faces if same[0].on_faces else cells, share, back is not None)
        for same in series.values()
    )

    fields = {f.path: f for same in series.values() for f in same}
    rest = io.BytesIO()
    with tarfile.open(fileobj=rest, mode="w") as tar:
        for path in sorted(filter(Path.is_file, case.rglob("*"))):
            data = fields[path].with_lists(b"") if path in fields else path.read_bytes()
            entry = tarfile.TarInfo(str(path.relative_to(case)))
            entry.size = len(data)
            tar.addfile(entry, io.BytesIO(data))
    if back:
        shutil.copytree(case, back)
        for path, field in fields.items():
            (back / path.relative_to(case)).write_bytes(field.with_lists(field.values.tobytes()))
    values = sum(f.internal * f.values.shape[1] for f in fields.values())
    print(json.dumps({"values": values, "sz3": coded, "xz": len(lzma.compress(rest.getvalue()))}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]), Path(sys.argv[3]) if sys.argv[3:] else None)

"""The groups' balls as CSV, as JSON and as GeoJSON."""

import json
from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path
from typing import Any

from mbsviz.files.exports.atomic import atomic_write
from mbsviz.files.exports.csv_export import cell
from mbsviz.model.data.groups import GroupedCloud
from mbsviz.model.stored.cap import (
    ball_features,
    feature,
    outlier_features,
    plain_label,
    write_features,
)
from mbsviz.model.stored.report import question_record


def _records(grouping: GroupedCloud) -> Iterator[dict[str, Any]]:
    groups = grouping.groups
    for k in grouping.present.tolist():
        label, fault = grouping.label(k), grouping.faults.get(k)
        record: dict[str, Any] = {
            "label": plain_label(label),
            "count": int(groups.counts[k]),
            "center": None if fault else groups.centers[k].tolist(),
            "radius": None if fault else float(groups.radii[k]),
            "lower_bound": None if fault else float(groups.lower_bounds[k]),
            "status": grouping.status(k),
        }
        if grouping.outliers:
            record["outliers"] = [
                {"row": row + 1, "name": grouping.cloud.name_of(row) or None}
                for row in grouping.outliers_in(k).tolist()
            ]
        yield record | ({"error": fault} if fault else {})


def groups_csv(grouping: GroupedCloud) -> Iterator[str]:
    cloud = grouping.cloud
    last = ["radius", "lower_bound", "status", *(["outliers"] if grouping.outliers else [])]
    question = question_record(cloud)
    last += ["unit"] if "unit" in question else []
    header = [grouping.column, "count", *cloud.titles, *last]
    if len(set(header)) < len(header):
        header = ["group", "count", *cloud.axes, *last]
    yield ",".join(map(cell, header)) + "\n"
    for record in _records(grouping):
        record |= question
        row = [record["label"], record["count"], *(record["center"] or [None] * cloud.d)]
        row += [len(record[key]) if key == "outliers" else record[key] for key in last]
        yield ",".join(map(cell, row)) + "\n"


def groups_json(grouping: GroupedCloud) -> str:
    cloud = grouping.cloud
    result: dict[str, object] = {"by": grouping.column, "eps": grouping.eps, "dimension": cloud.d}
    result |= question_record(cloud) | {"groups": list(_records(grouping))}
    return json.dumps(result, indent=2, allow_nan=False)


def write_caps(
    path: str | PathLike[str], grouping: GroupedCloud, checkpoint: Callable[[], None] = lambda: None
) -> None:
    """Each group's cap, centre and outliers. One with no ball is a feature with no geometry."""

    def features() -> Iterator[dict[str, Any]]:
        for k, record in zip(grouping.present.tolist(), _records(grouping), strict=True):
            checkpoint()
            own = {"group": record["label"], "count": record["count"], "status": record["status"]}
            if "error" in record:
                yield feature("", None, **own, error=record["error"]) | {"geometry": None}
            else:
                center = grouping.groups.centers[k]
                radii = record["radius"], record["lower_bound"]
                yield from ball_features(grouping.cloud, center, *radii, **own)
                rows = grouping.outliers_in(k)
                yield from outlier_features(grouping.cloud, rows, group=record["label"])

    write_features(path, features())


def write_groups(path: Path, grouping: GroupedCloud, checkpoint: Callable[[], None]) -> None:
    """In the format that the extension names."""
    if path.suffix.lower() == ".geojson":
        write_caps(path, grouping, checkpoint)
        return
    is_json = path.suffix.lower() == ".json"
    with atomic_write(path) as file:
        for text in [groups_json(grouping), "\n"] if is_json else groups_csv(grouping):
            checkpoint()
            file.write(text.encode())

"""glTF and GLB: the vertices of a scene, where its nodes, instances and skins put them."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mbsviz.files import layers
from mbsviz.files.details import TEXT
from mbsviz.files.formats.gltf_data import MAGIC, GltfDocument, damaged
from mbsviz.files.formats.poses import placed, placements
from mbsviz.files.gathering.collector import Collector
from mbsviz.files.source import Input, library_errors
from mbsviz.files.streams import faces
from mbsviz.files.streams.records import gather
from mbsviz.files.streams.text import head_lines
from mbsviz.solver.checks import InputError, check_size

_Json = dict[str, Any]
_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_REST = {"TRANSLATION": [0, 0, 0], "ROTATION": [0, 0, 0, 1], "SCALE": [1, 1, 1]}
_BATCH = 2**16
_MAX_NAME = 80


def recognise(source: Input) -> bool:
    if source.head.startswith(MAGIC) and source.head[5:8] == b"\0\0\0":
        return True
    text = "".join(head_lines(source))
    return source.extension == ".gltf" or bool(
        re.match(r'\s*\{\s*"(?:asset|accessors|scenes?)"', text)
        and re.search(r'"(?:componentType|primitives)"\s*:', text)
    )


def _local(node: _Json) -> np.ndarray:
    if "matrix" in node:
        return np.array(node["matrix"], np.float64).reshape(4, 4).T  # stored column by column
    parts = (np.array([node.get(key.lower(), rest)], np.float64) for key, rest in _REST.items())
    return placements(*parts)[0]


def _walk(
    file: GltfDocument, roots: list[int], source: Input | None = None
) -> Iterator[tuple[int, np.ndarray]]:
    """Each node under the roots, with its matrix in the world. For a `source`, the visible ones."""
    seen = set()
    stack = [(root, np.eye(4)) for root in reversed(dict.fromkeys(roots))]
    while stack:
        index, above = stack.pop()
        if index in seen:
            raise damaged("its nodes do not form a tree")
        seen.add(index)
        node = file.item("nodes", index)
        if (
            source
            and node.get("extensions", {}).get("KHR_node_visibility", {}).get("visible") is False
        ):
            source.warn("Left out the nodes that the extension KHR_node_visibility hides.")
            continue
        yield index, (matrix := above @ _local(node))
        stack += [(child, matrix) for child in reversed(node.get("children", ()))]


def _all_roots(file: GltfDocument) -> list[int]:
    nodes = file.top.get("nodes", ())
    children = {child for node in nodes for child in node.get("children", ())}
    return [i for i in range(len(nodes)) if i not in children]


def _roots(source: Input, file: GltfDocument) -> list[int]:
    if not file.top.get("nodes"):  # a library of meshes
        file.top["nodes"] = [{"mesh": i} for i in range(len(file.top.get("meshes", ())))]
    scenes = file.top.get("scenes", ())
    names = [str(scene.get("name", "")) for scene in scenes]
    if "scene" in file.top and source.sheet is None:
        index = file.top["scene"]
        if len(scenes) > 1:
            source.warn(f"Read the default one of {len(scenes)} scenes. Choose one with --sheet.")
    else:
        index = layers.one_of(source, names, "scene")
    if file.top.get("animations"):
        source.warn("The scene was read at rest, without its animation.")
    shown = {node.get("mesh") for node in file.top["nodes"]}
    listed = {root for scene in scenes for root in scene.get("nodes", ())}
    stray = [root for root in _all_roots(file) if scenes and root not in listed]
    if len(shown - {None}) < len(file.top.get("meshes", ())) or any(
        "mesh" in file.item("nodes", i) for i, _ in _walk(file, stray)
    ):
        source.warn("Left out meshes that are in no scene.")
    return file.item("scenes", index).get("nodes", []) if scenes else _all_roots(file)


@dataclass
class _Part:
    """The primitives of a mesh that share their vertices, and which of those it uses."""

    primitives: list[_Json]
    rows: np.ndarray | None  # None for all of them
    count: int
    corners: int  # of its triangles, or a few more
    triangles: np.ndarray | None = None  # made once, for all the nodes that show it


def _groups(mesh: _Json) -> dict[tuple[int, str], list[_Json]]:
    """The primitives by their vertices, and by the morph targets and joints that move those."""
    groups: dict[tuple[int, str], list[_Json]] = {}
    for primitive in mesh.get("primitives", ()):
        if "POSITION" in (own := primitive["attributes"]):
            moves = [target.get("POSITION") for target in primitive.get("targets", ())]
            moves += sorted(
                item for item in own.items() if item[0].startswith(("JOINTS", "WEIGHTS"))
            )
            groups.setdefault((own["POSITION"], str(moves)), []).append(primitive)
    return groups


def _parts(file: GltfDocument, mesh: _Json, users: Counter[int]) -> list[_Part]:
    parts, total = [], 0
    for (index, _), group in _groups(mesh).items():
        check_size(count := file.count(index), 3)
        rows = None
        # Some programs put the vertices of every mesh in one array.
        if users[index] > 1 and all("indices" in primitive for primitive in group):
            used = np.zeros(count, bool)
            for indices in {primitive["indices"] for primitive in group}:
                used[file.array(indices)] = True
            rows = None if used.all() else np.flatnonzero(used)
        corners = sum(_corner_count(file, primitive) for primitive in group)
        parts.append(_Part(group, rows, count if rows is None else len(rows), corners))
        check_size(total := total + parts[-1].count, 3)
    return [part for part in parts if part.count]


def _corner_count(file: GltfDocument, primitive: _Json) -> int:
    each = {_TRIANGLES: 1, _STRIP: 3, _FAN: 3}.get(primitive.get("mode", _TRIANGLES), 0)
    return each * file.count(primitive.get("indices", primitive["attributes"]["POSITION"]))


def _triangles(file: GltfDocument, part: _Part) -> np.ndarray:
    found = [np.empty((0, 3), np.int64)]
    for primitive in part.primitives:
        if not _corner_count(file, primitive):
            continue
        indexed = "indices" in primitive
        corners = file.array(primitive["indices"])[:, 0] if indexed else np.arange(part.count)
        if (mode := primitive.get("mode", _TRIANGLES)) == _TRIANGLES:
            found.append(faces.as_rows(corners[: len(corners) // 3 * 3]).reshape(-1, 3))
        else:
            cut = faces.strips if mode == _STRIP else faces.fans
            found.append(cut(np.array([len(corners)]), corners))
    triangles = np.concatenate(found)
    triangles = triangles if part.rows is None else np.searchsorted(part.rows, triangles)
    return triangles[((triangles >= 0) & (triangles < part.count)).all(axis=1)]


def _instances(node: _Json) -> _Json:
    extension = node.get("extensions", {}).get("EXT_mesh_gpu_instancing", {})
    return extension.get("attributes", {})


def _copies(file: GltfDocument, node: _Json) -> int:
    return max(map(file.count, _instances(node).values()), default=1)


class _Scene:
    def __init__(self, source: Input, file: GltfDocument) -> None:
        self._source, self._file = source, file
        self._world: dict[int, np.ndarray] = {}
        walked = ((file.item("nodes", i), m) for i, m in _walk(file, _roots(source, file), source))
        self.nodes = [(node, matrix) for node, matrix in walked if "mesh" in node]
        users: Counter[int] = Counter()
        for mesh in file.top.get("meshes", ()):
            users.update(index for index, _ in _groups(mesh))
        self._parts: dict[int, list[_Part]] = {}
        self.count = corners = 0
        for node, _ in self.nodes:
            if node["mesh"] not in self._parts:
                self._parts[node["mesh"]] = _parts(file, file.item("meshes", node["mesh"]), users)
            for part in self._parts[node["mesh"]]:
                self.count += _copies(file, node) * part.count
                corners += _copies(file, node) * part.corners
            check_size(self.count, 3)
            source.report()
        self._faces = corners <= 3 * faces.MAX_TRIANGLES
        if source.details and not self._faces:
            source.note("Too large to keep: the faces.")
        self._named = source.details and len({self._name(node) for node, _ in self.nodes}) > 1

    def _name(self, node: _Json) -> str:
        name = node.get("name") or self._file.item("meshes", node["mesh"]).get("name", "")
        return str(name)[:_MAX_NAME].encode(errors="replace").decode()

    def _skinned(self, node: _Json, attributes: _Json, rows: Any, points: np.ndarray) -> np.ndarray:
        """The joints place a skinned mesh, and its own node does not."""
        file = self._file
        self._world = self._world or dict(_walk(file, _all_roots(file)))
        skin = file.item("skins", node["skin"])
        joints = np.array([self._world[joint] for joint in skin["joints"]])
        if "inverseBindMatrices" in skin:
            binds = file.floats(skin["inverseBindMatrices"], slice(len(joints)))
            joints = joints @ binds.reshape(-1, 4, 4).swapaxes(1, 2)
        moved, total, n = np.zeros_like(points), np.zeros((len(points), 1)), 0
        while f"JOINTS_{n}" in attributes:
            owners = file.array(attributes[f"JOINTS_{n}"])[rows]
            weights = file.floats(attributes[f"WEIGHTS_{n}"], rows)
            for owner, weight in zip(owners.T, weights.T, strict=True):
                own = joints[owner, :3]
                moved += weight[:, None] * (
                    np.einsum("nij,nj->ni", own[..., :3], points) + own[..., 3]
                )
                total += weight[:, None]
            n += 1
        return np.where(total > 0, moved / total, points)

    def _matrices(self, node: _Json, matrix: np.ndarray, step: int) -> Iterator[np.ndarray]:
        own, copies = _instances(node), _copies(self._file, node)
        arrays = {key: self._file.floats(own[key]) for key in _REST if key in own}
        for start in range(0, copies, step):
            count = min(step, copies - start)
            parts = (
                arrays[key][start : start + count] if key in own else np.tile(rest, (count, 1))
                for key, rest in _REST.items()
            )
            yield matrix @ placements(*parts) if own else matrix[None]

    def add(self, collector: Collector, picks: list[int], node: _Json, matrix: np.ndarray) -> None:
        file = self._file
        weights = node.get("weights", file.item("meshes", node["mesh"]).get("weights", ()))
        for part in self._parts[node["mesh"]]:
            first, rows = part.primitives[0], slice(None) if part.rows is None else part.rows
            attributes = first["attributes"]
            points = file.floats(attributes["POSITION"], rows).reshape(part.count, 3)
            for weight, target in zip(weights, first.get("targets", ()), strict=False):
                if weight and "POSITION" in target:
                    points += weight * file.floats(target["POSITION"], rows)
            own = matrix
            if "skin" in node and "JOINTS_0" in attributes:
                points, own = self._skinned(node, attributes, rows, points), np.eye(4)
            colors = self._colors(attributes, rows, part.count)
            if self._faces and part.triangles is None:
                part.triangles = _triangles(file, part)
            for matrices in self._matrices(node, own, max(1, _BATCH // part.count)):
                copies = len(matrices)
                starts = collector.rows + part.count * np.arange(copies)
                if part.triangles is not None:
                    collector.add_faces(part.triangles + starts[:, None, None])
                names = np.broadcast_to(np.array(self._name(node), TEXT), copies * part.count)
                collector.add(
                    placed(points, matrices)[:, picks],
                    columns={"node": names} if self._named else None,
                    colors=None if colors is None else np.tile(colors, (copies, 1)),
                )
                self._source.report(collector.rows / self.count)

    def _colors(self, attributes: _Json, rows: Any, count: int) -> np.ndarray | None:
        if "COLOR_0" not in attributes or not self._source.details:
            return None
        stored = self._file.array(attributes["COLOR_0"])[rows][:, :3]
        full = np.iinfo(stored.dtype).max if stored.dtype.kind in "iu" else 1
        colors = np.rint(np.nan_to_num(stored * (255 / full)).clip(0, 255)).astype(np.uint8)
        return colors if colors.shape == (count, 3) else None


def read(source: Input) -> Collector:
    with library_errors("glTF file"), np.errstate(all="ignore"):
        scene = _Scene(source, GltfDocument(source))
        if scene.count == 0:
            raise InputError("The file holds no points: its glTF scene has no meshes.")
        collector, picks = gather(source, ["x", "y", "z"], count=scene.count, unit="point")
        for node, matrix in scene.nodes:
            scene.add(collector, picks, node, matrix)
    collector.unit, collector.name_column = "m", "node"
    collector.up = 1 if collector.names == ("x", "y", "z") else None
    return collector

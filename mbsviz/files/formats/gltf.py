"""glTF and GLB: the vertices of a scene, where its nodes, instances and skins put them."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from mbsviz.files import layers
from mbsviz.files.columns import Columns, as_text, joined, named, of_shares
from mbsviz.files.details import TEXT
from mbsviz.files.formats import faces
from mbsviz.files.formats.gltf_data import MAGIC, GltfDocument, damaged
from mbsviz.files.formats.poses import placed, placements
from mbsviz.files.found import Found, fixed
from mbsviz.files.source import Input
from mbsviz.solver.checks import check_size

_Json = dict[str, Any]
_TRIANGLES, _STRIP, _FAN = 4, 5, 6
_REST = {"TRANSLATION": [0, 0, 0], "ROTATION": [0, 0, 0, 1], "SCALE": [1, 1, 1]}


def recognise(source: Input) -> bool:
    is_binary = source.head.startswith(MAGIC) and source.head[5:8] == b"\0\0\0"
    is_text = re.match(
        r'(?s)\s*\{\s*"(?:asset|accessors|scenes?)".*"(?:componentType|primitives)"', source.start
    )
    return is_binary or source.extension == ".gltf" or bool(is_text)


def _walk(
    file: GltfDocument, roots: list[int], source: Input | None = None
) -> Iterator[tuple[int, np.ndarray]]:
    """Each node under the roots, with its matrix in the world. For a `source`, the visible ones."""
    seen, stack = set(), [(root, np.eye(4)) for root in reversed(dict.fromkeys(roots))]
    while stack:
        index, above = stack.pop()
        if index in seen:
            raise damaged("its nodes do not form a tree")
        seen.add(index)
        node = file.item("nodes", index)
        if source and _extension(node, "KHR_node_visibility").get("visible") is False:
            source.warn("Left out the nodes that the extension KHR_node_visibility hides.")
            continue
        parts = (np.array([node.get(key.lower(), rest)], float) for key, rest in _REST.items())
        # A matrix is stored column by column.
        local = np.reshape(node["matrix"], (4, 4)).T if "matrix" in node else placements(*parts)[0]
        yield index, (matrix := above @ local)
        stack += [(child, matrix) for child in reversed(node.get("children", ()))]


def _extension(node: _Json, name: str) -> _Json:
    return node.get("extensions", {}).get(name, {})


def _all_roots(file: GltfDocument) -> list[int]:
    children = {child for node in file.top["nodes"] for child in node.get("children", ())}
    return [i for i in range(len(file.top["nodes"])) if i not in children]


def _roots(source: Input, file: GltfDocument) -> list[int]:
    if not file.top.get("nodes"):  # a library of meshes
        file.top["nodes"] = [{"mesh": i} for i in range(len(file.top.get("meshes", ())))]
    scenes = file.top.get("scenes", ())
    if (index := file.top.get("scene")) is None or source.sheet is not None:
        index = layers.one_of(source, [str(scene.get("name", "")) for scene in scenes], "scene")
    elif len(scenes) > 1:
        source.warn(f"Read the default one of {len(scenes)} scenes. Choose one with --sheet.")
    if file.top.get("animations"):
        source.warn("The scene was read at rest, without its animation.")
    shown = {i for scene in scenes for i, _ in _walk(file, scene.get("nodes", []))}
    if scenes and any("mesh" in node for i, node in enumerate(file.top["nodes"]) if i not in shown):
        source.warn("Left out meshes that are in no scene.")
    return file.item("scenes", index).get("nodes", []) if scenes else _all_roots(file)


def _parts(file: GltfDocument, mesh: _Json) -> Iterator[tuple[_Json, np.ndarray, np.ndarray]]:
    """For the primitives that share their vertices: the first, the rows in use, and the triangles."""
    groups: dict[str, list[_Json]] = {}
    for primitive in mesh.get("primitives", ()):
        if "POSITION" in (own := primitive["attributes"]):
            moves = sorted(
                item for item in own.items() if item[0].startswith(("POS", "JOI", "WEI"))
            )
            groups.setdefault(str((moves, primitive.get("targets"))), []).append(primitive)
    for group in groups.values():
        check_size(count := file.count(group[0]["attributes"]["POSITION"]), 3)
        used, found = np.zeros(count, bool), [np.empty((0, 3), np.int32)]
        for primitive in group:
            corners = (
                file.array(primitive["indices"])[:, 0]
                if "indices" in primitive
                else np.arange(count)
            )
            if (mode := primitive.get("mode", _TRIANGLES)) == _TRIANGLES:
                corners = corners[: len(corners) // 3 * 3] if "indices" in primitive else corners
                found.append(faces.as_rows(corners[: len(corners) // 3 * 3]).reshape(-1, 3))
            elif mode in (_STRIP, _FAN):
                found.append(
                    (faces.strips if mode == _STRIP else faces.fans)(
                        np.array([len(corners)]), corners
                    )
                )
            used[corners[corners < count]] = True
        triangles = np.concatenate(found)
        triangles = triangles[((triangles >= 0) & (triangles < count)).all(axis=1)]
        if used.any():
            yield group[0], np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1)[triangles]


def _skinned(
    file: GltfDocument, node: _Json, attributes: _Json, rows: np.ndarray, points: np.ndarray
) -> np.ndarray:
    world, skin = dict(_walk(file, _all_roots(file))), file.item("skins", node["skin"])
    joints = np.array([world[joint] for joint in skin["joints"]])
    if "inverseBindMatrices" in skin:
        joints = joints @ file.floats(skin["inverseBindMatrices"], slice(len(joints))).reshape(
            -1, 4, 4
        ).swapaxes(1, 2)
    moved, total = np.zeros_like(points), np.zeros((len(points), 1))
    for key in (key for key in attributes if key.startswith("JOINTS_")):
        weights = file.floats(attributes[key.replace("JOINTS", "WEIGHTS")], rows)
        for owner, weight in zip(file.array(attributes[key])[rows].T, weights.T, strict=True):
            own = joints[owner, :3]
            moved += weight[:, None] * (np.einsum("nij,nj->ni", own[..., :3], points) + own[..., 3])
            total += weight[:, None]
    return np.where(total > 0, moved / total, points)


def _instances(file: GltfDocument, node: _Json) -> tuple[_Json, int]:
    own = _extension(node, "EXT_mesh_gpu_instancing").get("attributes", {})
    return own, max(map(file.count, own.values()), default=1)


def _columns(
    file: GltfDocument, node: _Json, matrix: np.ndarray, primitive: _Json, rows: np.ndarray
) -> Columns:
    attributes, (own, copies) = primitive["attributes"], _instances(file, node)
    points = file.floats(attributes["POSITION"], rows).reshape(len(rows), 3)
    weights = node.get("weights", file.item("meshes", node["mesh"]).get("weights", ()))
    for weight, target in zip(weights, primitive.get("targets", ()), strict=False):
        if weight and "POSITION" in target:
            points += weight * file.floats(target["POSITION"], rows)
    if "skin" in node and "JOINTS_0" in attributes:  # the joints place it, and its node does not
        points, matrix = _skinned(file, node, attributes, rows, points), np.eye(4)
    parts = (
        file.floats(own[k]) if k in own else np.tile(rest, (copies, 1)) for k, rest in _REST.items()
    )
    columns = named("xyz", placed(points, matrix @ placements(*parts) if own else matrix))
    if "COLOR_0" in attributes:
        stored = file.array(attributes["COLOR_0"])[rows, :3]
        full = np.iinfo(stored.dtype).max if stored.dtype.kind in "iu" else 1
        columns |= of_shares(np.tile(stored / full, (copies, 1)))
    return columns


def read(source: Input) -> Found:
    file = GltfDocument(source)
    walked = ((file.item("nodes", i), m) for i, m in _walk(file, _roots(source, file), source))
    nodes = [(node, matrix) for node, matrix in walked if "mesh" in node]
    meshes = {k: list(_parts(file, file.item("meshes", k))) for k in {n["mesh"] for n, _ in nodes}}
    check_size(
        count := sum(
            _instances(file, n)[1] * len(rows) for n, _ in nodes for _, rows, _ in meshes[n["mesh"]]
        ),
        3,
    )
    names = [
        as_text(n.get("name") or file.item("meshes", n["mesh"]).get("name"))[:80] for n, _ in nodes
    ]
    is_named = source.keeps_columns and len(set(names)) > 1
    parts, triangles, done = [], [np.empty((0, 3), np.int32)], 0
    for (node, matrix), name in zip(nodes, names, strict=True):
        for primitive, rows, own in meshes[node["mesh"]]:
            size = len((columns := _columns(file, node, matrix, primitive, rows))["x"])
            parts.append(columns | ({"node": np.full(size, name, TEXT)} if is_named else {}))
            if source.details and len(own) <= 10 * len(rows):  # or copies could fill the memory
                triangles.append(
                    (own + np.arange(done, done + size, len(rows))[:, None, None]).reshape(-1, 3)
                )
            source.report((done := done + size) / count)
    facts = {"faces": np.concatenate(triangles), "used": [np.arange(count)], "name_column": "node"}
    return fixed(source, joined(parts), unit="m", up=1, **facts)

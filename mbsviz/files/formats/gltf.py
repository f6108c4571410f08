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
from mbsviz.files.result import counted
from mbsviz.files.source import Input
from mbsviz.solver.checks import check_size
from mbsviz.solver.limits import MAX_POINTS

_Json = dict[str, Any]
# Primitives that share their vertices: the first of them, the rows in use, and their triangles.
_Part = tuple[_Json, np.ndarray, np.ndarray]
_TRIANGLES = 4
_CUT_INTO_TRIANGLES = {5: faces.strips, 6: faces.fans}  # the other modes are points and lines
_REST = {"TRANSLATION": [0, 0, 0], "ROTATION": [0, 0, 0, 1], "SCALE": [1, 1, 1]}


def recognise(source: Input) -> bool:
    is_binary = source.head.startswith(MAGIC) and source.head[5:8] == b"\0\0\0"
    text = r'(?s)\s*\{\s*"(?:asset|accessors|scenes?)".*"(?:componentType|primitives)"'
    return is_binary or source.extension == ".gltf" or bool(re.match(text, source.start))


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


def _shape(file: GltfDocument, primitive: _Json, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The corners that a primitive draws among its `count` vertices, and its triangles."""
    indices, mode = primitive.get("indices"), primitive.get("mode", _TRIANGLES)
    corners = faces.as_rows(np.arange(count) if indices is None else file.array(indices)[:, 0])
    if mode == _TRIANGLES and len(corners) >= 3:
        corners = corners[: len(corners) // 3 * 3]
        return corners, corners.reshape(-1, 3)
    if mode in _CUT_INTO_TRIANGLES:
        return corners, _CUT_INTO_TRIANGLES[mode](np.array([len(corners)]), corners)
    return corners, faces.NO_TRIANGLES


def _parts(source: Input, file: GltfDocument, mesh: _Json, drawn: dict) -> Iterator[_Part]:
    """Meshes may share an array of positions, so `drawn` marks the rows that any has used."""
    groups: dict[str, list[_Json]] = {}
    for primitive in mesh.get("primitives", ()):
        own = primitive["attributes"]
        placing = [(key, own[key]) for key in sorted(own) if re.match("POSITION|JOINT|WEIGHT", key)]
        if "POSITION" in own:
            groups.setdefault(str((placing, primitive.get("targets"))), []).append(primitive)
    for group in groups.values():
        positions = group[0]["attributes"]["POSITION"]
        check_size(count := file.count(positions), 3)
        shapes = [_shape(file, primitive, count) for primitive in group]
        corners, triangles = map(np.concatenate, zip(*shapes, strict=True))
        if ((corners < 0) | (corners >= count)).any():
            faces.warn_of_damage(source)
            corners, triangles = np.arange(count), faces.NO_TRIANGLES
        used = np.bincount(corners, minlength=count) > 0
        drawn[positions] = used | drawn.get(positions, False)
        source.report()
        if used.any():
            yield group[0], np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1)[triangles]


def _skinned(
    file: GltfDocument, node: _Json, attributes: _Json, rows: np.ndarray, points: np.ndarray
) -> np.ndarray:
    """The points where their joints put them, each joint by its weight."""
    world, skin = dict(_walk(file, _all_roots(file))), file.item("skins", node["skin"])
    joints = np.array([world[joint] for joint in skin["joints"]])
    if "inverseBindMatrices" in skin:
        unbinding = file.floats(skin["inverseBindMatrices"], slice(len(joints)))
        joints = joints @ unbinding.reshape(-1, 4, 4).swapaxes(1, 2)
    moved, total = np.zeros_like(points), np.zeros((len(points), 1))
    for key in (key for key in attributes if key.startswith("JOINTS_")):
        weights = file.floats(attributes[key.replace("JOINTS", "WEIGHTS")], rows)
        for owner, weight in zip(file.array(attributes[key])[rows].T, weights.T, strict=True):
            own = joints[owner, :3]
            moved += weight[:, None] * (np.einsum("nij,nj->ni", own[..., :3], points) + own[..., 3])
            total += weight[:, None]
    return np.where(total > 0, moved / total, points)


def _instances(node: _Json) -> _Json:
    return _extension(node, "EXT_mesh_gpu_instancing").get("attributes", {})


def _copies(file: GltfDocument, node: _Json) -> int:
    return max(map(file.count, _instances(node).values()), default=1)


def _columns(
    file: GltfDocument, node: _Json, matrix: np.ndarray, primitive: _Json, rows: np.ndarray
) -> Columns:
    """The positions and colours of these rows of a primitive, for each instance in turn."""
    attributes, copies = primitive["attributes"], _copies(file, node)
    points = file.floats(attributes["POSITION"], rows).reshape(len(rows), 3)
    weights = node.get("weights", file.item("meshes", node["mesh"]).get("weights", ()))
    for weight, target in zip(weights, primitive.get("targets", ()), strict=False):
        if weight and "POSITION" in target:
            points += weight * file.floats(target["POSITION"], rows)
    if "skin" in node and "JOINTS_0" in attributes:  # the joints place it, and its node does not
        points, matrix = _skinned(file, node, attributes, rows, points), np.eye(4)
    if instances := _instances(node):
        poses = {key: np.tile(rest, (copies, 1)) for key, rest in _REST.items()}
        poses |= {key: file.floats(instances[key]) for key in _REST if key in instances}
        matrix = matrix @ placements(*poses.values())
    columns = named("xyz", placed(points, matrix))
    if "COLOR_0" in attributes:
        stored = file.array(attributes["COLOR_0"])[rows, :3]
        full = np.iinfo(stored.dtype).max if stored.dtype.kind in "iu" else 1
        columns |= of_shares(np.tile(stored / full, (copies, 1)))
    return columns


def read(source: Input) -> Found:
    file = GltfDocument(source)
    drawn: dict[int, np.ndarray] = {}
    meshes: dict[int, list[_Part]] = {}
    shown, count, triangle_count = [], 0, 0
    # Instances multiply a small file, so everything is counted before anything is placed.
    for index, matrix in _walk(file, _roots(source, file), source):
        if "mesh" in (node := file.item("nodes", index)):
            mesh = file.item("meshes", node["mesh"])
            if node["mesh"] not in meshes:
                meshes[node["mesh"]] = list(_parts(source, file, mesh, drawn))
            name = as_text(node.get("name") or mesh.get("name"))[:80]
            for primitive, rows, own in meshes[node["mesh"]]:
                shown.append((name, node, matrix, primitive, rows, own))
                count += _copies(file, node) * len(rows)
                triangle_count += _copies(file, node) * len(own)
                check_size(count, 3)
    if unused := sum(int((~used).sum()) for used in drawn.values()):
        source.warn(f"Left out {counted(unused, 'point')} that no face uses.", "gap")
    if triangle_count > 2 * MAX_POINTS:
        source.note("Too many to keep: the triangles.")
    is_named = source.keeps_columns and len({name for name, *_ in shown}) > 1
    parts, triangles, done = [], [], 0
    for name, node, matrix, primitive, rows, own in shown:
        parts.append(_columns(file, node, matrix, primitive, rows))
        size = len(parts[-1]["x"])
        if is_named:
            parts[-1]["node"] = np.full(size, name, TEXT)
        if source.details and triangle_count <= 2 * MAX_POINTS:
            starts = np.arange(done, done + size, len(rows), dtype=np.int32)
            triangles.append((own + starts[:, None, None]).reshape(-1, 3))
        done += size
        source.report(done / max(1, count))
    found = fixed(source, joined(parts), unit="m", up=1, name_column="node")
    found.faces, found.used = faces.joined(triangles), [np.arange(count)]
    return found

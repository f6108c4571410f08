"""Makes the coastlines and the two 3D samples: python tests/make_resources.py WORLD_ATLAS_FOLDER

The folder is the npm package world-atlas 2.0.2, unpacked.
"""

import io
import json
import lzma
import sys
from pathlib import Path

import numpy as np

from mbsviz.files.details import Details
from mbsviz.files.exports.writing import write_points

FOLDER = Path(__file__).parent.parent / "resources"
PER_DEGREE = 250


def arcs_of(topology):
    scale, shift = (topology["transform"][key] for key in ("scale", "translate"))
    return [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]


def rings_of(geometry):
    polygons = geometry["arcs"] if geometry["type"] == "MultiPolygon" else [geometry["arcs"]]
    return [ring for polygon in polygons for ring in polygon]


def land(path):
    topology = json.loads(path.read_text("utf-8"))
    arcs = arcs_of(topology)
    for geometry in topology["objects"]["land"]["geometries"]:
        for ring in rings_of(geometry):
            yield np.vstack([arcs[k] if k >= 0 else arcs[~k][::-1] for k in ring])


def borders(path):
    """The arcs that two countries share."""
    topology = json.loads(path.read_text("utf-8"))
    countries = topology["objects"]["countries"]["geometries"]
    used = [
        k if k >= 0 else ~k for country in countries for ring in rings_of(country) for k in ring
    ]
    return [
        arc for arc, count in zip(arcs_of(topology), np.bincount(used), strict=True) if count > 1
    ]


def packed(lines, least):
    """Lengths, and whole-number steps with their bytes apart, which compress best."""
    lines = [np.rint(line * PER_DEGREE).astype(np.int32) for line in lines]
    lines = [line[np.append(True, np.diff(line, axis=0).any(axis=1))] for line in lines]
    lines = [line for line in lines if len(line) >= least]
    steps = np.diff(np.vstack(lines), axis=0, prepend=0).T
    zigzag = ((steps << 1) ^ (steps >> 63)).astype("<u4", order="C")
    return np.array([len(line) for line in lines]), zigzag.view(np.uint8).reshape(
        2, -1, 4
    ).transpose(2, 0, 1).copy()


def coastlines(atlas):
    (FOLDER / "earth").mkdir(exist_ok=True)
    parts = {
        f"land-{scale}": packed(land(atlas / f"land-{scale}.json"), 4)
        for scale in ("110m", "50m", "10m")
    }
    parts["borders"] = packed(borders(atlas / "countries-50m.json"), 2)
    for name, (lengths, steps) in parts.items():
        np.savez(buffer := io.BytesIO(), lengths=lengths, steps=steps)
        (FOLDER / "earth" / f"{name}.npz.xz").write_bytes(
            lzma.compress(buffer.getvalue(), preset=9)
        )


def shell():
    """A sea shell: a ribbed tube that grows along a spiral."""
    along, around = 230, 30
    t, a = np.meshgrid(
        np.linspace(0, 1, along) ** 0.55 * 30, np.arange(around) * 2 * np.pi / around, indexing="ij"
    )
    size = np.exp(0.085 * (t - 30))
    tube = 17 * size * (1 + 0.05 * np.cos(9 * t) * (1 + np.cos(a)))
    out, z = 14 * size + tube * np.cos(a), -78 * size + 1.3 * tube * np.sin(a)
    x, y = out * np.cos(t + 1.2), out * np.sin(t + 1.2)
    points = np.c_[(0.8 * x + 0.6 * z).ravel(), y.ravel(), (0.8 * z - 0.6 * x).ravel()].round(2)
    k = np.arange(along * around).reshape(along, around)
    p, q, r, s = k[:-1], k[1:], np.roll(k[1:], -1, 1), np.roll(k[:-1], -1, 1)
    faces = np.vstack([np.stack(corners, -1).reshape(-1, 3) for corners in ((p, q, r), (p, r, s))])
    write_points(
        FOLDER / "samples" / "shell.ply",
        points,
        details=Details(faces=faces.astype(np.int32), unit="mm"),
    )


def island():
    """A scan of an island with a lighthouse, a cottage, trees and a long jetty."""
    rng, parts = np.random.default_rng(1), []

    def ground(x, y):
        hill = 11 * np.exp(-((x + 8) ** 2 + y**2) / 420) + 5 * np.exp(
            -((x - 10) ** 2 + (y - 8) ** 2) / 160
        )
        return hill + 0.6 * np.sin(x / 3) * np.cos(y / 4) - 2.2

    def add(x, y, z, colour):
        shades = np.broadcast_to(colour, (len(x), 3)) + rng.normal(0, 5, (len(x), 1))
        parts.append(np.c_[x, y, z, shades.clip(0, 255)])

    x, y = rng.uniform(-40, 40, (2, 42_000))
    x, y = x[ground(x, y) > 0], y[ground(x, y) > 0]
    add(x, y, ground(x, y), np.where(ground(x, y)[:, None] < 1.1, [222, 205, 160], [118, 156, 92]))
    h, a = rng.uniform(0, 22, 3000), rng.uniform(0, 2 * np.pi, 3000)
    r = np.where(h < 18, 2.6 - h / 18, np.where(h < 20, 2.3, 1.15 * (22 - h)))
    add(
        -10 + r * np.cos(a),
        r * np.sin(a),
        ground(-10, 0) + h,
        np.where((h // 4 % 2 == 0)[:, None], [240, 240, 240], [60, 96, 150]),
    )
    for tx, ty in rng.uniform([-24, -16], [16, 18], (16, 2)):
        if ground(tx, ty) > 1.5 and np.hypot(tx + 10, ty) > 7 and np.hypot(tx - 4, ty + 9) > 7:
            h, a = 6 * (1 - np.sqrt(rng.random(420))), rng.uniform(0, 2 * np.pi, 420)
            add(
                tx + (6 - h) / 3 * np.cos(a),
                ty + (6 - h) / 3 * np.sin(a),
                ground(tx, ty) + 0.6 + h,
                [52, 104, 70],
            )
    box = rng.uniform(-1, 1, (1200, 3))
    box /= np.abs(box).max(axis=1, keepdims=True)
    is_roof = box[:, 2] == 1
    z = ground(4, -9) + 1.5 * (box[:, 2] + 1) + 2 * is_roof * (1 - np.abs(box[:, 1]))
    add(
        4 + 3.5 * box[:, 0],
        -9 + 2.5 * box[:, 1],
        z,
        np.where(is_roof[:, None], [90, 96, 110], [235, 230, 215]),
    )
    u, v = rng.uniform(0, 42, 1500), rng.uniform(-1.3, 1.3, 1500)
    add(18 + 0.85 * u - 0.5 * v, 8 + 0.5 * u + 0.85 * v, np.full(1500, 1.4), [150, 122, 96])
    table = np.vstack(parts)
    details = Details(colors=table[:, 3:].astype(np.uint8), unit="m")
    write_points(FOLDER / "samples" / "island.ply", table[:, :3].round(2), details=details)


if __name__ == "__main__":
    coastlines(Path(sys.argv[1]))
    shell()
    island()

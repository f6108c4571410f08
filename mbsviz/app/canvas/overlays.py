"""What is drawn over the picture to help the mouse, and so is in no export."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QRectF

from mbsviz.app.canvas.pointer import Pointer
from mbsviz.app.session import Session
from mbsviz.files.result import counted
from mbsviz.model.data.rows import brief
from mbsviz.model.view.camera import Projection
from mbsviz.model.view.picking import middle_of
from mbsviz.model.wording import number, place, shortened
from mbsviz.render.layers.backdrop import AXIS_INKS
from mbsviz.render.layers.discs import draw_rim
from mbsviz.render.pens.pen import DASHED, DOTTED, Pen
from mbsviz.solver.arrays import Array

MOST_FACTS = 8  # of the other columns, in a tip
PADDING = 15  # between a selection and its handles
ARM = 18, 58  # pixels from its middle to the ends of an axis handle


def draw_tip(pen: Pen, at: Array, lines: list[str]) -> None:
    """A small card of text beside a place, kept inside the view."""
    row = 17 * pen.size
    width, height = max(map(pen.width_of, lines)) + 14, row * len(lines) + 6
    x = at[0] + 16 if at[0] + 20 + width < pen.bounds.width() else at[0] - 16 - width
    x = float(np.clip(x, 2, max(2, pen.bounds.width() - width - 2)))
    y = float(np.clip(at[1] + 14, 2, max(2, pen.bounds.height() - height - 2)))
    pen.card(QRectF(x, y, width, height), 0.94)
    for k, line in enumerate(lines):
        pen.text(x + 7, y + 3 + row * (k + 0.5), line)


def point_facts(session: Session, row: int) -> list[str]:
    """The point's row in the table."""
    cloud, frame, rows = session.cloud, session.player.frame, np.array([row])
    where = place(cloud.points[row], session.view.camera.width, 7, most=4)
    lines = [shortened(cloud.name_of(row))] if cloud.name_of(row) else []
    lines.append(f"#{row + 1}  {where}" + ("" if cloud.on[row] else "  switched off"))
    if frame is not None:
        reach, weight = frame.reaches_of(rows)[0], frame.weights_of(rows)[0]
        part = f"weight {number(weight, 4)}" if frame.has_weights else ""
        part = "left out" if frame.leaves_out(row) else part
        lines.append(f"{cloud.terms.reach.lower()} {number(reach)}   {part}")
    columns, taken = cloud.details.columns, [cloud.question.roles[role] for role in cloud.columns]
    others = [name for name in columns if name not in (*taken, cloud.details.name_column)]
    facts = [(name, text) for name in [*taken, *others[:50]] if (text := brief(columns[name][row]))]
    lines += [f"{shortened(name, 24)}  {shortened(text)}" for name, text in facts[:MOST_FACTS]]
    return lines + (["…"] if len(facts) > MOST_FACTS else [])


def draw_group(
    pen: Pen, session: Session, projection: Projection, group: int, cursor: Array
) -> None:
    """The group under the cursor: its rim, and its row in the table."""
    if (grouping := session.current_groups) is None or group >= len(grouping.starts):
        return
    cloud, groups = grouping.cloud, grouping.groups
    facts, radius = counted(int(groups.counts[group]), cloud.terms.item), groups.radii[group]
    if radius >= 0:
        facts += f"   {cloud.terms.score} {'' if grouping.is_certified(group) else '≤ '}"
        facts += f"{number(radius, 6)} {cloud.whole_unit}"
    if radius > 0 and "importance" not in cloud.columns:
        draw_rim(pen.stroke("text", 2), projection, groups.centers[group], radius)
    draw_tip(pen, cursor, [shortened(grouping.name(group)), facts.strip()])


def draw_drop_line(
    pen: Pen, projection: Projection, point: Array, normal: int, level: float
) -> None:
    """A line straight down to a plane, with a mark where it meets it."""
    foot = point.copy()
    foot[normal] = level
    ends = projection.screen(np.array([point, foot]))
    pen.stroke("text", 1, 0.7, DASHED).line(ends)
    turn = np.linspace(0, 2 * np.pi, 25)
    across = np.delete(projection.axes, normal, axis=1)
    pen.stroke("text", 1, 0.7).line(ends[1] + 7 * np.c_[np.cos(turn), np.sin(turn)] @ across.T)


def draw_ghost(pen: Pen, pointer: Pointer, pixel: Array) -> None:
    """The point that a click would add."""
    projection, view, point = pointer.projection(), pointer.session.view, pointer.landing(pixel)
    if point is None:
        return
    at = projection.screen(point)
    if len(point) == 3:
        normal = view.plane()[0]
        # Its drop line ends on a floor under the cloud, and cross-hairs show it lies in the plane.
        floor = view.camera.center[normal] - 0.4 * view.camera.span
        draw_drop_line(pen, projection, point, normal, floor)
        for direction in np.delete(projection.axes, normal, axis=1).T:
            pen.stroke("sphere", 1, 0.7).line(np.array([at - 30 * direction, at + 30 * direction]))
        draw_tip(pen, at, [place(point, view.camera.span, 4)])
    pen.stroke("sphere", 1.2).fill("sphere", 0.3, outlined=True).dot(at, 4.5)


def draw_invitation(pen: Pen, d: int, item: str, tool: str) -> None:
    """On an empty canvas."""
    first = {2: f"Click to add a {item}", 3: f"Click on the work plane to add a {item}"}.get(
        d, "No points"
    )
    second = f"Drag a {item} to move it. Right-click removes it."
    if tool == "spray" and d <= 3:
        first, second = f"Drag to spray {item}s", "[ and ] change the brush."
    elif tool != "pointer":
        first = f"There is nothing to {'erase' if tool == 'eraser' else 'select'} yet"
        second = f"Press V for the pointer, which adds {item}s."
    x, y = pen.bounds.center().x(), pen.bounds.center().y()
    pen.text(x, y - 46 * pen.size, first, "text", 0.5, 1.7, backed=True)
    for k, hint in enumerate((second, "Or drop a file here, or paste a table.")):
        pen.text(x, y + (17 * k - 14) * pen.size, hint, "muted", 0.5, 1.1)


def draw_welcome(pen: Pen, cards: Iterable[QRectF]) -> None:
    """On the opening sample: what it is, and where that is explained."""
    lines = (
        "Finding the smallest circle around the points",
        "To see how, choose Lessons ▸ The Lecture",
    )
    width, row = max(pen.width_of(line, 1.05) for line in lines) + 24, 20 * pen.size
    rect = QRectF(44, pen.bounds.height() - 2 * row - 42, width, 2 * row + 10)
    has_room = pen.bounds.width() > 2 * width and pen.bounds.height() > 8 * rect.height()
    if has_room and not any(map(rect.intersects, cards)):
        pen.card(rect, 0.94)
        for k, line in enumerate(lines):
            pen.text(rect.left() + 12, rect.top() + 5 + row * (k + 0.5), line, scale=1.05)


def closer_of(card: QRectF) -> QRectF:
    return QRectF(card.right() - 19, card.top() + 1, 18, 18)


def draw_closer(pen: Pen, card: QRectF) -> None:
    middle = np.array(closer_of(card).center().toTuple())
    pen.stroke("border").fill("panel", outlined=True).circle(middle, 8)
    for arm in np.array([[3, 3], [3, -3]]):
        pen.stroke("text", 1.3 / pen.size).line(np.array([middle - arm, middle + arm]))


class Handles:
    """A selection's box, whose corners scale it and whose knob turns it, and in 3D its axes."""

    def __init__(self, session: Session, projection: Projection) -> None:
        points = session.cloud.points[session.document.selection]
        bounds = np.array([[xy.min(axis=1), xy.max(axis=1)] for _, xy in projection.pixels(points)])
        (left, top) = bounds[:, 0].min(axis=0) - PADDING
        (right, bottom) = bounds[:, 1].max(axis=0) + PADDING
        self.corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
        self.knob = np.array([(left + right) / 2, top - 20])
        self._has_box, self._middle = len(points) > 1, projection.screen(middle_of(points))[:2]
        ways = projection.axes[:2].T if session.subject.d == 3 else []
        self.arms = {k: way / np.hypot(*way) for k, way in enumerate(ways) if np.hypot(*way) > 0.2}

    def tip(self, axis: int) -> Array:
        return self._middle + ARM[1] * self.arms[axis]

    def at(self, pixel: Array) -> str | None:
        """ "rotate", "scale", or an axis's number."""
        for axis, way in self.arms.items():
            along = np.clip((pixel - self._middle) @ way, *ARM)
            if np.hypot(*(self._middle + along * way - pixel)) <= 5:
                return str(axis)
        if not self._has_box:
            return None
        if np.hypot(*(self.knob - pixel)) <= 8:
            return "rotate"
        return "scale" if np.abs(self.corners - pixel).max(axis=1).min() <= 7 else None

    def holds(self, pixel: Array) -> bool:
        return self._has_box and bool(((self.corners[0] < pixel) & (pixel < self.corners[2])).all())

    def paint(self, pen: Pen) -> None:
        if self._has_box:
            pen.stroke("sphere", 1, 0.8, DOTTED).line(self.corners[[0, 1, 2, 3, 0]])
            pen.line(np.array([self.knob, [self.knob[0], self.corners[0, 1]]]))
            pen.stroke("sphere", 1.4).fill("canvas", outlined=True).dot(self.knob, 5)
            for corner in filter(pen.sees, self.corners):
                pen.rect(QRectF(corner[0] - 4, corner[1] - 4, 8, 8))
        for axis, way in self.arms.items():
            pen.arrow(self._middle + ARM[0] * way, self.tip(axis), AXIS_INKS[axis], 2.6)

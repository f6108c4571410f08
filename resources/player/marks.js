// Puts the marks that mbsviz recorded (render/pens/web_pen.py) on a canvas. It works nothing out.
/* exported prepare, show */
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const MOST_LAYERS = 8;
const stored = new Map(); // a place in DATA.store, and its image or marks once they are unpacked
const layers = new Map(); // kept marks that have been painted, by their place and transform

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

/** Unpack all that the marks refer to, so that painting them need not wait. */
async function prepare(marks) {
  for (const [name, place, inner] of marks) {
    if (name === "within") {
      await prepare(inner);
    } else if (name === "kept" && !stored.has(place)) {
      const kept = await unpacked(DATA.store[place]);
      await prepare(kept);
      stored.set(place, kept);
    } else if (name === "image" && !stored.has(place)) {
      const image = new Image();
      image.src = DATA.store[place];
      await image.decode();
      stored.set(place, image);
    }
  }
}

function* places(steps) {
  for (let k = 0, x = 0, y = 0; k < steps.length; k += 2) {
    x += steps[k];
    y += steps[k + 1];
    yield [x / 10, y / 10];
  }
}

function through(steps) {
  const path = new Path2D();
  for (const [x, y] of places(steps)) path.lineTo(x, y);
  return path;
}

function finish(pen, path) {
  if (pen.fills) pen.on.fill(path, "evenodd");
  if (pen.strokes) pen.on.stroke(path);
}

function shade(pen, gradient, stops) {
  for (const [along, colour] of stops) gradient.addColorStop(along, colour);
  MARKS.fill(pen, gradient, false);
}

const MARKS = {
  stroke(pen, colour, width, dashes) {
    Object.assign(pen, { strokes: true, fills: false });
    Object.assign(pen.on, { strokeStyle: colour, lineWidth: width, lineJoin: "bevel" });
    pen.on.setLineDash(dashes.map((length) => length * width));
  },
  fill(pen, colour, outlined) {
    Object.assign(pen, { strokes: pen.strokes && outlined, fills: true });
    pen.on.fillStyle = colour;
  },
  opacity(pen, opacity) {
    pen.on.globalAlpha = opacity;
  },
  circle(pen, x, y, radius) {
    const path = new Path2D();
    path.arc(x, y, radius, 0, 2 * Math.PI);
    finish(pen, path);
  },
  line(pen, steps) {
    if (pen.strokes) pen.on.stroke(through(steps));
  },
  segments(pen, steps) {
    const path = new Path2D();
    [...places(steps)].forEach(([x, y], k) => (k % 2 ? path.lineTo(x, y) : path.moveTo(x, y)));
    if (pen.strokes) pen.on.stroke(path);
  },
  shape(pen, rings) {
    const path = new Path2D();
    for (const ring of rings.map(through)) {
      ring.closePath();
      path.addPath(ring);
    }
    finish(pen, path);
  },
  rect(pen, sides, rounding) {
    const path = new Path2D();
    path.roundRect(...sides, rounding);
    finish(pen, path);
  },
  dots(pen, colour, radius, steps) {
    MARKS.fill(pen, colour, false);
    for (const [x, y] of places(steps)) MARKS.circle(pen, x, y, radius);
  },
  ramp(pen, [x, y, width, height], stops) {
    shade(pen, pen.on.createLinearGradient(x, y, x + width, y), stops);
    pen.on.fillRect(x, y, width, height);
  },
  ball(pen, x, y, radius, stops) {
    const lit = [x - 0.38 * radius, y - 0.42 * radius];
    shade(pen, pen.on.createRadialGradient(...lit, 0, x, y, radius), stops);
    MARKS.circle(pen, x, y, radius);
  },
  text({ on }, text, x, y, width, colour, pixels, bold) {
    const before = on.fillStyle;
    on.font = `${bold ? "bold " : ""}${pixels}px "${DATA.font}", "DejaVu Sans", Verdana, sans-serif`;
    on.fillStyle = colour;
    on.fillText(text, x, y, width);
    on.fillStyle = before;
  },
  image({ on }, place, sides, smooth) {
    const image = stored.get(place);
    on.imageSmoothingEnabled = smooth || image.width > sides[2];
    on.drawImage(image, ...sides);
  },
  within({ on }, [x, y, width, height], marks) {
    on.save();
    on.beginPath();
    on.rect(x, y, width, height);
    on.clip();
    on.translate(x, y);
    paint(on, marks);
    on.restore();
  },
  kept({ on }, place) {
    const key = `${place} ${on.getTransform()}`;
    let layer = layers.get(key);
    if (!layer) {
      layer = on.canvas.cloneNode().getContext("2d");
      layer.setTransform(on.getTransform());
      paint(layer, stored.get(place));
    }
    layers.delete(key); // so that the oldest is always the first
    layers.set(key, layer);
    if (layers.size > MOST_LAYERS) layers.delete(layers.keys().next().value);
    on.save();
    on.resetTransform();
    on.drawImage(layer.canvas, 0, 0);
    on.restore();
  },
};

function paint(on, marks) {
  const pen = { on, strokes: false, fills: false };
  for (const [name, ...rest] of marks) MARKS[name](pen, ...rest);
}

/** Fill a canvas with marks that were recorded at this size, with a pixel for each of the screen's. */
function show(canvas, [width, height], marks) {
  const pixels = Math.max(1, Math.round(canvas.clientWidth * devicePixelRatio));
  const rows = Math.round((pixels * height) / width);
  if (canvas.width !== pixels || canvas.height !== rows) {
    Object.assign(canvas, { width: pixels, height: rows });
  }
  const on = canvas.getContext("2d");
  on.setTransform(pixels / width, 0, 0, pixels / width, 0, 0);
  on.clearRect(0, 0, width + 1, height + 1);
  paint(on, marks);
}

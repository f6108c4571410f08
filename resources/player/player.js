// Chooses the recorded frame that the page's controls ask for. See render/exports/recorder.py.
/* global DATA, prepare, show, unpacked */

const $ = (id) => document.getElementById(id);
const PAGE_KEYS = { PageDown: 1, ArrowRight: 1, PageUp: -1, ArrowLeft: -1 };
const STEP_KEYS = { ".": 1, ",": -1, End: Infinity, Home: -Infinity };
const LEAST_DRAG = 8; // pixels
const state = {
  page: 0,
  recording: 0,
  place: null, // from 0 to 1 along the run; null for the step that the page is about
  angle: 0,
  playing: false,
};
let shown = { index: -1, recording: null }; // the recording in use, unpacked
let requests = 0;
let lastTick = 0;

function frameIndex(recording) {
  if (state.place === null) return recording.still;
  return Math.max(0, recording.frames.findLastIndex((frame) => frame.place <= state.place));
}

function nearest(stops, value) {
  const off = stops.map((stop) => Math.abs(stop - value));
  return off.indexOf(Math.min(...off));
}

function turnIndex(recording) {
  const off = recording.turns.map(([angle]) => Math.abs(((angle - state.angle + 540) % 360) - 180));
  return off.indexOf(Math.min(...off));
}

function setRange(input, max, value, text) {
  Object.assign(input, { max, value });
  input.setAttribute("aria-valuetext", text);
  $(`${input.id}-value`).textContent = text;
}

async function update() {
  const request = ++requests;
  const index = `${state.page} ${state.recording}`;
  const packed = DATA.pages[state.page].recordings[state.recording];
  const recording = index === shown.index ? shown.recording : await unpacked(packed);
  if (request !== requests) return;
  shown = { index, recording };
  const at = frameIndex(recording);
  const frame = recording.frames[at];
  const turn = at === recording.frames.length - 1 ? turnIndex(recording) : 0;
  const [angle, marks] = turn > 0 ? recording.turns[turn] : [0, frame.canvas];
  await prepare([...marks, ...frame.plot]);
  if (request !== requests) return;
  $("plot").hidden = !frame.plot.length;
  $("findings").innerHTML = recording.findings;
  $("remark").textContent = recording.remark;
  $("timeline").hidden = recording.frames.length < 2;
  $("turning").hidden = recording.turns.length < 2;
  $("play").textContent = state.playing ? "Pause" : "Play";
  $("canvas").setAttribute("aria-description", frame.caption);
  setRange($("step"), recording.frames.length - 1, at, frame.step);
  setRange($("turn"), recording.turns.length - 1, turn, `${angle}°`);
  frame.sliders.forEach(([value, text], k) => {
    const { stops } = DATA.pages[state.page].sliders[k];
    setRange($(`slider-${k}`), stops.length - 1, nearest(stops, value), text);
  });
  for (const span of $("text").querySelectorAll("[data-number]")) {
    span.textContent = frame.numbers[span.dataset.number];
  }
  show($("canvas"), DATA.canvas, marks);
  if (frame.plot.length) show($("plot"), DATA.plot, frame.plot);
  document.body.dataset.shows = `${index} ${frame.step} ${angle}`;
}

function change(changes) {
  Object.assign(state, changes);
  update();
}

function tick(now) {
  requestAnimationFrame(tick);
  const seconds = Math.min(0.1, (now - lastTick) / 1000);
  lastTick = now;
  if (!state.playing || shown.index !== `${state.page} ${state.recording}`) return;
  const before = frameIndex(shown.recording);
  state.place = Math.min(1, state.place + seconds / shown.recording.seconds);
  state.playing = state.place < 1;
  if (frameIndex(shown.recording) !== before || !state.playing) update();
}

function playOrPause() {
  const { place } = shown.recording.frames[frameIndex(shown.recording)];
  change({ playing: !state.playing, place: place < 1 ? place : 0, angle: 0 });
}

function stepBy(count) {
  const { frames } = shown.recording;
  const at = Math.max(0, Math.min(frames.length - 1, frameIndex(shown.recording) + count));
  change({ place: frames[at].place, playing: false });
}

function sliderRow({ title, recordings }, k) {
  const row = $("turning").cloneNode(true);
  const [label, input, output] = row.children;
  row.removeAttribute("id");
  row.hidden = false;
  Object.assign(label, { htmlFor: `slider-${k}`, textContent: title });
  Object.assign(input, { id: `slider-${k}`, max: recordings.length - 1 });
  Object.assign(output, { id: `slider-${k}-value`, htmlFor: input.id });
  input.oninput = () => change({ recording: recordings[input.value] });
  return row;
}

function openPage(index) {
  const page = DATA.pages[index];
  if (!page) return;
  $("title").textContent = page.title;
  $("text").innerHTML = page.text; // mbsviz has escaped the author's words
  $("count").textContent = page.count;
  $("back").disabled = index === 0;
  $("next").disabled = index === DATA.pages.length - 1;
  $("next").textContent = page.asks ? "Reveal" : "Next";
  $("sliders").replaceChildren(...page.sliders.map(sliderRow));
  $("one-at-a-time").hidden = page.sliders.length < 2;
  const playing = page.plays && !matchMedia("(prefers-reduced-motion: reduce)").matches;
  scrollTo(0, 0);
  change({ page: index, recording: 0, place: playing ? 0 : null, angle: 0, playing });
}

function openAddress() {
  const indexOf = (address) => DATA.pages.findIndex((page) => page.address === address);
  openPage(Math.max(0, indexOf(location.hash), indexOf(location.hash.split("-")[0])));
}

/** A repeated click or key neither gives an answer away nor passes it by. */
function turnPage(by, isRepeated) {
  const { asks, answers } = DATA.pages[state.page];
  const page = DATA.pages[state.page + by];
  if (!page || (isRepeated && by > 0 && (asks || answers))) return;
  // A notebook's frame has no address of its own.
  if (location.protocol !== "about:") history.pushState(null, "", page.address);
  openPage(state.page + by);
}

function onClick(button, act) {
  button.onclick = ({ detail }) => {
    if (detail > 0) button.blur(); // after the mouse, Space pauses and does not press it again
    act(detail > 1);
  };
}

function turnTo(angle) {
  change({ angle: ((angle % 360) + 360) % 360, place: 1, playing: false });
}

$("pages").hidden = DATA.pages.length < 2;
onClick($("back"), (isRepeated) => turnPage(-1, isRepeated));
onClick($("next"), (isRepeated) => turnPage(1, isRepeated));
onClick($("play"), playOrPause);
$("step").oninput = () => {
  change({ place: shown.recording.frames[$("step").value].place, playing: false });
};
$("turn").oninput = () => turnTo(shown.recording.turns[$("turn").value][0]);
$("canvas").onpointerdown = ({ pointerId, clientX, clientY }) => {
  const from = state.angle;
  let isTurning = false;
  if ($("turning").hidden) return;
  $("canvas").setPointerCapture(pointerId);
  $("canvas").onpointermove = (event) => {
    const across = event.clientX - clientX;
    isTurning ||= Math.abs(across) > Math.max(LEAST_DRAG, Math.abs(event.clientY - clientY));
    if (isTurning) turnTo(from - 0.6 * across);
  };
};
// A slider jumps to a finger before the browser knows that the finger has come to scroll.
$("controls").onpointerdown = ({ pointerType }) => {
  const before = { ...state };
  $("controls").onpointercancel = pointerType === "touch" ? () => change(before) : null;
};
$("canvas").onlostpointercapture = () => ($("canvas").onpointermove = null);
onkeydown = (event) => {
  const { key, target } = event;
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (key in PAGE_KEYS && (key.startsWith("Page") || target.tagName !== "INPUT")) {
    turnPage(PAGE_KEYS[key], event.repeat);
  } else if (key === " " && target.tagName !== "BUTTON" && !$("timeline").hidden) {
    playOrPause();
  } else if (key in STEP_KEYS && (key.length === 1 || target.tagName !== "INPUT")) {
    stepBy(STEP_KEYS[key]);
  } else if (key.toLowerCase() === "r" && !$("timeline").hidden) {
    change({ playing: true, place: 0, angle: 0 });
  } else {
    return;
  }
  event.preventDefault();
};
onresize = update;
onpopstate = openAddress;
openAddress();
requestAnimationFrame(tick);

// The notes, the stretch of time in view, and their drawing. page.py joins these scripts into one module.

const $ = (selector) => document.querySelector(selector);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const theme = getComputedStyle(document.body);
const colours = Object.fromEntries(
  ["back", "stripe", "line", "text", "faint", "right", "false", "missed"].map((name) => [name, theme.getPropertyValue(`--${name}`)]),
);

const data = JSON.parse($("#data").textContent);
const notes = data.notes.map(([onset, offset, pitch, velocity, cents, confidence, kind]) => (
  { onset, offset, pitch, velocity, cents, confidence, kind }
));
const [lowKey, endKey] = data.keys;
const audio = $("#audio"), timeline = $("#timeline"), score = $("#score");

const KEYBOARD_WIDTH = 36, NARROWEST_VIEW = 0.5, FIRST_VIEW = 20;
const NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];
const keyName = (key) => NAMES[(key + 120) % 12] + (Math.floor(key / 12) - 1);
const isBlack = (key) => NAMES[(key + 120) % 12].length > 1;

// The stretch of time that is shown, in seconds. It follows the cursor until the user moves it away.
const view = { start: 0, span: Math.min(data.duration, FIRST_VIEW), width: 1, following: true };
let loop = null;

const xOf = (time) => KEYBOARD_WIDTH + ((time - view.start) / view.span) * view.width;
const timeAt = (x) => view.start + ((x - KEYBOARD_WIDTH) / view.width) * view.span;
const inView = (time) => time >= view.start && time <= view.start + view.span;
const visibleNotes = () => notes.filter((note) => note.offset > view.start && note.onset < view.start + view.span);

function clock(time, decimals) {
  const rounded = Number(time.toFixed(decimals));
  return `${Math.floor(rounded / 60)}:${(rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0")}`;
}

// Drawing

function clear(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
  const row = height / (endKey - lowKey);
  return { pen, width, height, row, top: (pitch) => (endKey - 1 - pitch) * row };
}

function box(note, { row, top }) {
  return [xOf(note.onset), top(note.pitch + note.cents / 100), Math.max(1.5, xOf(note.offset) - xOf(note.onset) - 1), row];
}

function drawKeyboard({ pen, height, row, top }, sounding = []) {
  pen.fillStyle = colours.back;
  pen.fillRect(0, 0, KEYBOARD_WIDTH, height);
  for (let key = lowKey; key < endKey; key++) {
    const lit = sounding.find((note) => note.pitch === key);
    pen.fillStyle = lit ? colours[lit.kind] : isBlack(key) ? colours.back : colours.faint;
    pen.fillRect(KEYBOARD_WIDTH - 11, top(key), 10, row - 0.5);
    pen.fillStyle = colours.faint;
    if (key % 12 === 0) pen.fillText(keyName(key), 4, clamp(top(key) + row / 2, 6, height - 6));
  }
}

function drawSpectrogram() {
  const surface = clear($("#spectrogram")), { pen, height } = surface;
  pen.imageSmoothingQuality = "high";
  let column = -0.5;
  for (const tile of tiles) {
    const left = Math.round(xOf(column * data.columnSeconds));
    const right = Math.round(xOf((column += tile.width) * data.columnSeconds));
    if (right > 0 && left < surface.width) pen.drawImage(tile, left, 0, right - left, height);
  }
  pen.strokeStyle = "#ffffffc0";
  if ($("#outline").checked) {
    for (const note of visibleNotes()) if (note.kind !== "missed") pen.strokeRect(...box(note, surface));
  }
  drawKeyboard(surface);
}

function drawRuler() {
  const { pen, height } = clear($("#ruler"));
  const step = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 900].find((s) => (s / view.span) * view.width > 70) ?? 3600;
  pen.fillStyle = colours.faint;
  for (let tick = Math.ceil(view.start / step); tick * step < view.start + view.span; tick++) {
    pen.fillRect(Math.round(xOf(tick * step)), 3, 1, height - 6);
    pen.fillText(clock(tick * step, step < 1 ? 1 : 0), xOf(tick * step) + 4, height / 2 + 1);
  }
}

function drawRoll(sounding) {
  const surface = clear($("#roll")), { pen, width, height, row, top } = surface;
  pen.fillStyle = colours.stripe;
  for (let key = lowKey; key < endKey; key++) if (isBlack(key)) pen.fillRect(0, top(key), width, row);
  if ((data.duration / data.bars.length / view.span) * view.width > 30) {
    data.bars.forEach((time, index) => {
      if (!inView(time)) return;
      pen.fillStyle = colours.line;
      pen.fillRect(Math.round(xOf(time)), 0, 1, height);
      pen.fillStyle = colours.faint;
      pen.fillText(index + data.firstBar || "", xOf(time) + 4, 9);
    });
  }
  for (const note of visibleNotes()) {
    pen.fillStyle = pen.strokeStyle = colours[note.kind];
    pen.globalAlpha = note.kind === "missed" ? 1 : 0.25 + 0.75 * note.confidence;
    pen[note.kind === "missed" ? "strokeRect" : "fillRect"](...box(note, surface));
  }
  Object.assign(pen, { globalAlpha: 1, strokeStyle: colours.text });
  for (const note of sounding) pen.strokeRect(...box(note, surface));
  drawKeyboard(surface, sounding);
}

function drawOverview() {
  const { pen, width, top } = clear($("#overview canvas"));
  const scale = width / data.duration;
  for (const note of notes) {
    pen.fillStyle = colours[note.kind] + "a0";
    pen.fillRect(note.onset * scale, top(note.pitch), Math.max(1, (note.offset - note.onset) * scale), 1);
  }
}

// One frame redraws only what has changed since the last.

let viewChanged = true, frameRequested = false, drawnSounding = [];

function redraw(changed = false) {
  viewChanged ||= changed;
  if (!frameRequested) requestAnimationFrame(frame);
  frameRequested = true;
}

function frame() {
  frameRequested = false;
  const time = audio.currentTime;
  if (!audio.paused) {
    redraw();
    view.following ||= inView(time) && time < view.start + 0.9 * view.span && !drag;
    if (view.following && !drag && !(loop && inView(loop[0]) && inView(loop[1]))) reveal(time, 0.92);
  }
  const sounding = notes.filter((note) => note.onset <= time && time < note.offset && note.kind !== "missed");
  if (viewChanged || sounding.length !== drawnSounding.length || sounding.some((note, i) => note !== drawnSounding[i])) {
    drawRoll((drawnSounding = sounding));
  }
  if (viewChanged) {
    drawSpectrogram();
    drawRuler();
    $("#tip").hidden = true;
    Object.assign($("#window").style, { left: `${(100 * view.start) / data.duration}%`, width: `${(100 * view.span) / data.duration}%` });
    $("#loop").hidden = !loop;
    if (loop) Object.assign($("#loop").style, { left: `${xOf(loop[0])}px`, width: `${xOf(loop[1]) - xOf(loop[0])}px` });
  }
  viewChanged = false;
  $("#cursor").style.transform = `translateX(${inView(time) ? xOf(time) : -9}px)`;
  $("#overview .cursor").style.transform = `translateX(${(time / data.duration) * (view.width + KEYBOARD_WIDTH)}px)`;
  const reading = `${clock(Math.min(time, data.duration), 1)} / ${clock(data.duration, 1)}`;
  if ($("#clock").value !== reading) $("#clock").value = reading;
  lightScore(time);
  keepInLoop();
}

function show(start, span = view.span) {
  span = clamp(span, Math.min(NARROWEST_VIEW, data.duration), data.duration);
  start = clamp(start, 0, data.duration - span);
  if (start !== view.start || span !== view.span) redraw(true);
  Object.assign(view, { start, span });
}

function reveal(time, share = 1) {
  if (time < view.start || time > view.start + share * view.span) show(time - 0.04 * view.span);
}

function zoom(factor, anchor = inView(audio.currentTime) ? audio.currentTime : view.start + view.span / 2) {
  const span = clamp(view.span * factor, NARROWEST_VIEW, data.duration);
  show(anchor - ((anchor - view.start) * span) / view.span, span);
}

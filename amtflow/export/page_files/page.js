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
    Object.assign($("#window").style, { left: `${(100 * view.start) / data.duration}%`, width: `${(100 * view.span) / data.duration}%` });
    $("#loop").hidden = !loop;
    if (loop) Object.assign($("#loop").style, { left: `${xOf(loop[0])}px`, width: `${xOf(loop[1]) - xOf(loop[0])}px` });
  }
  viewChanged = false;
  $("#cursor").style.transform = `translateX(${inView(time) ? xOf(time) : -9}px)`;
  $("#overview .cursor").style.transform = `translateX(${(time / data.duration) * (view.width + KEYBOARD_WIDTH)}px)`;
  $("#clock").value = `${clock(Math.min(time, data.duration), 1)} / ${clock(data.duration, 1)}`;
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

// The score

const cues = data.cues.map(([start, end, id]) => ({ start, end, head: document.getElementById(id) })).filter((cue) => cue.head);
let litCues = [], shownSystem = null;

function lightScore(time) {
  const now = time + 0.002; // seeking lands on a whole sample, which may be just before the note
  const lit = cues.filter((cue) => cue.start <= now && now < cue.end);
  for (const cue of litCues) if (!lit.includes(cue)) cue.head.classList.remove("lit");
  for (const cue of lit) if (!litCues.includes(cue)) cue.head.classList.add("lit");
  litCues = lit;
  const head = (cues.findLast((cue) => cue.start <= now) ?? cues[0])?.head, system = head?.closest(".system");
  if (!system || system === shownSystem) return;
  const pane = score.getBoundingClientRect(), { top, bottom } = system.getBoundingClientRect();
  // Playing puts the line at the top, so that the next one can be read ahead. A click leaves it where it is.
  if (shownSystem && (!audio.paused || top < pane.top || bottom > pane.bottom)) {
    const distance = top - pane.top - 12;
    score.scrollBy({ top: distance, behavior: Math.abs(distance) < pane.height ? "smooth" : "instant" });
  }
  shownSystem = system;
}

score.addEventListener("click", (event) => {
  const page = event.target.closest("#score > div");
  const distance = ({ head }) => {
    const { x, y, width, height } = head.querySelector(".notehead").getBoundingClientRect();
    return Math.hypot(x + width / 2 - event.clientX, y + height / 2 - event.clientY);
  };
  const near = cues.filter((cue) => page?.contains(cue.head)).map((cue) => [distance(cue), cue.start]);
  if (near.length) seek(near.sort((a, b) => a[0] - b[0])[0][1]);
});

// Sound. The left channel is the recording and the right the transcription, and four gains route them to the ears.

const ROUTES = { original: [1, 1, 0, 0], transcription: [0, 0, 1, 1], both: [1, 0, 0, 1] };
let mixer = null, gains = [];

function route() {
  const levels = ROUTES[$("#listen :checked").value];
  gains.forEach((node, index) => node.gain.setTargetAtTime(levels[index], mixer.currentTime, 0.005));
}

function startMixer() {
  mixer = new AudioContext();
  const splitter = mixer.createMediaElementSource(audio).connect(mixer.createChannelSplitter(2));
  const merger = mixer.createChannelMerger(2);
  merger.connect(mixer.destination);
  gains = [0, 1, 2, 3].map((index) => {
    const gain = splitter.connect(new GainNode(mixer, { gain: 0 }), index >> 1);
    gain.connect(merger, 0, index & 1);
    return gain;
  });
  route();
}

function togglePlay() {
  if (!audio.paused) return audio.pause();
  if (!mixer) startMixer();
  mixer.resume();
  view.following = true;
  audio.play().catch((error) => {
    if (error.name !== "AbortError") $("#heading p").textContent = `This browser cannot play the sound: ${error.message}`;
  });
}

function seek(time) {
  time = clamp(time, 0, data.duration);
  if (loop && (time < loop[0] || time > loop[1])) loop = null;
  audio.currentTime = time;
  view.following = true;
  reveal(time);
  redraw(true);
}

function keepInLoop() {
  if (loop && !drag && audio.currentTime >= loop[1] && (!audio.paused || audio.ended)) {
    seek(loop[0]);
    if (audio.paused) togglePlay();
  }
}

function listenTo(name) {
  if (data.tiles.length || name === "transcription") $(`#listen [value=${name}]`).checked = true;
  route();
}

for (const name of ["play", "pause", "seeked", "timeupdate"]) {
  audio.addEventListener(name, () => {
    document.body.classList.toggle("playing", !audio.paused);
    $("#play").ariaLabel = audio.paused ? "Play" : "Pause";
    keepInLoop(); // a hidden tab gets no frames
    redraw();
  });
}

// Pointer and keys

let drag = null;

timeline.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  timeline.setPointerCapture(event.pointerId);
  drag = { x: event.clientX, time: timeAt(event.clientX), looping: event.shiftKey, moved: false };
});
timeline.addEventListener("pointermove", (event) => {
  showTip(event);
  if (!drag || !(drag.moved ||= Math.abs(event.clientX - drag.x) > 4)) return;
  if (drag.looping) {
    loop = [drag.time, timeAt(event.clientX)].map((time) => clamp(time, 0, data.duration)).sort((a, b) => a - b);
    redraw(true);
  } else {
    view.following = false;
    show(view.start + drag.time - timeAt(event.clientX));
  }
});
timeline.addEventListener("pointerup", () => {
  if (drag && !drag.moved) seek(drag.time);
  else if (drag?.looping) seek(loop[0]);
  drag = null;
});
timeline.addEventListener("pointercancel", () => (drag = null));
timeline.addEventListener("pointerleave", () => ($("#tip").hidden = true));
timeline.addEventListener("wheel", (event) => {
  event.preventDefault();
  const sideways = event.shiftKey ? event.deltaX + event.deltaY : event.deltaX;
  view.following = false;
  if (event.shiftKey || Math.abs(sideways) > Math.abs(event.deltaY)) show(view.start + (sideways / view.width) * view.span);
  else zoom(Math.exp(event.deltaY * (event.ctrlKey ? 0.01 : 0.002)), timeAt(event.clientX));
}, { passive: false });

function showTip({ clientX, clientY }) {
  const { top, height } = $("#roll").getBoundingClientRect(), tip = $("#tip");
  const pitch = endKey - 0.5 - ((clientY - top) / height) * (endKey - lowKey);
  const away = (note) => Math.abs(note.pitch + note.cents / 100 - pitch);
  const under = (note) => away(note) < 1 && note.onset < timeAt(clientX + 2) && note.offset > timeAt(clientX - 2);
  const note = notes.filter(under).sort((a, b) => away(a) - away(b))[0];
  if ((tip.hidden = !note || Boolean(drag))) return;
  const cents = note.cents ? ` ${note.cents > 0 ? "+" : "−"}${Math.abs(note.cents)} cents` : "";
  tip.textContent = `${keyName(note.pitch)}${cents}${data.judged ? ` · ${note.kind}` : ""}\n`
    + `${clock(note.onset, 2)} to ${clock(note.offset, 2)}`
    + (note.kind === "missed" ? "" : `\nvelocity ${note.velocity} · confidence ${note.confidence.toFixed(2)}`);
  Object.assign(tip.style, { left: `${Math.min(clientX + 14, innerWidth - tip.offsetWidth - 4)}px`, top: `${clientY + 14}px` });
}

for (const name of ["pointerdown", "pointermove"]) {
  $("#overview").addEventListener(name, (event) => {
    if (event.buttons !== 1) return;
    const time = (event.clientX / event.currentTarget.clientWidth) * data.duration;
    event.currentTarget.setPointerCapture(event.pointerId);
    show(time - view.span / 2);
    seek(time);
  });
}

function nextError(direction) {
  const ahead = notes.filter((note) => note.kind !== "right" && direction * (note.onset - audio.currentTime) > 0.05);
  if (ahead.length) seek(ahead.at(direction > 0 ? 0 : -1).onset);
}

const KEYS = {
  " ": togglePlay,
  ArrowLeft: () => seek(audio.currentTime - 2),
  ArrowRight: () => seek(audio.currentTime + 2),
  Home: () => seek(0),
  "+": () => zoom(1 / 1.6),
  "=": () => zoom(1 / 1.6),
  "-": () => zoom(1.6),
  0: () => show(0, data.duration),
  1: () => listenTo("original"),
  2: () => listenTo("transcription"),
  3: () => listenTo("both"),
  n: () => nextError(1),
  p: () => nextError(-1),
  Escape: () => { loop = null; redraw(true); },
};
addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === " " && event.target.matches("button, select, [type=checkbox]")) return;
  event.preventDefault();
  KEYS[event.key]();
});
// A control that was clicked gives the keys back, so that space still means play.
addEventListener("click", (event) => {
  if (event.detail && !event.target.closest("select")) setTimeout(() => document.activeElement.blur());
});
$("#play").onclick = togglePlay;
$("#zoom-in").onclick = KEYS["+"];
$("#zoom-out").onclick = KEYS["-"];
$("#zoom-fit").onclick = KEYS[0];
$("#listen").onchange = route;
$("#speed").onchange = ({ target }) => { audio.playbackRate = Number(target.value); target.blur(); };
$("#outline").onchange = () => redraw(true);

// Start

const tiles = data.tiles.map((jpeg) => Object.assign(new Image(), { src: `data:image/jpeg;base64,${jpeg}`, onload: () => redraw(true) }));
if (!tiles.length) {
  for (const selector of ["#spectrogram", "#listen", "#outline-choice"]) $(selector).hidden = true;
  listenTo("transcription");
}

const count = (kind) => notes.filter((note) => note.kind === kind).length.toLocaleString("en");
const verdicts = data.judged ? ["right", "false", "missed"].map((kind) => `<b class="${kind}"></b><span>${count(kind)} ${kind}</span>`) : [];
$("#legend").innerHTML = `${verdicts.join("")}<b class="shade"></b><span>unsure to sure</span>`;
if (data.judged) $("#hints").append(" · N: next error");

// A blob, because a data URL this long is more than some browsers take.
const encoded = atob($("#sound").textContent), bytes = new Uint8Array(encoded.length);
for (let index = 0; index < bytes.length; index++) bytes[index] = encoded.charCodeAt(index);
audio.src = URL.createObjectURL(new Blob([bytes], { type: "audio/mpeg" }));

new ResizeObserver(() => {
  view.width = timeline.clientWidth - KEYBOARD_WIDTH;
  drawOverview();
  redraw(true);
}).observe(timeline);

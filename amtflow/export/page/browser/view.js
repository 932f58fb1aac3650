// The stretch of time and the keys that are in view, and when to draw them again.

const KEYBOARD_WIDTH = 36, NARROWEST_VIEW = 0.5, FIRST_VIEW = clamp(innerWidth / 50, 8, 20);

// Times are in seconds. The view follows the cursor until the user moves it away.
const view = {
  start: 0, span: Math.min(data.duration, FIRST_VIEW), width: 1, following: true, lowKey: data.keys[0], endKey: data.keys[1],
};

const xOf = (time) => KEYBOARD_WIDTH + ((time - view.start) / view.span) * view.width;
const timeAt = (x) => view.start + ((x - KEYBOARD_WIDTH) / view.width) * view.span;
const inView = (time) => time >= view.start && time <= view.start + view.span;
const visibleNotes = () => shownNotes.filter((note) => note.offset > view.start && note.onset < view.start + view.span);

function show(start, span = view.span) {
  span = clamp(span, Math.min(NARROWEST_VIEW, data.duration), data.duration);
  start = clamp(start, 0, data.duration - span);
  if (start !== view.start || span !== view.span) redraw(true);
  Object.assign(view, { start, span });
}

function reveal(time, share = 1) {
  if (time < view.start || time > view.start + share * view.span) show(time - (audio.paused ? 0.3 : 0.04) * view.span);
}

function zoom(factor, anchor = inView(audio.currentTime) ? audio.currentTime : view.start + view.span / 2) {
  const span = clamp(view.span * factor, NARROWEST_VIEW, data.duration);
  show(anchor - ((anchor - view.start) * span) / view.span, span);
}

addEventListener("mended", () => {
  view.lowKey = state.notes.reduce((low, note) => Math.min(low, note.pitch - 1), data.keys[0]);
  view.endKey = state.notes.reduce((end, note) => Math.max(end, note.pitch + 2), data.keys[1]);
  drawOverview();
  redraw(true);
});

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
  const sounding = state.notes.filter((note) => note.onset <= time && time < note.offset);
  if (viewChanged || sounding.length !== drawnSounding.length || sounding.some((note, i) => note !== drawnSounding[i])) {
    drawRoll((drawnSounding = sounding));
  }
  if (viewChanged) {
    drawSpectrogram();
    drawRuler();
    drawLoop();
    $("#tip").hidden = true;
    Object.assign($("#window").style, { left: `${(100 * view.start) / data.duration}%`, width: `${(100 * view.span) / data.duration}%` });
  }
  viewChanged = false;
  $("#cursor").style.transform = `translateX(${inView(time) ? xOf(time) : -9}px)`;
  $("#overview .cursor").style.transform = `translateX(${(time / data.duration) * (view.width + KEYBOARD_WIDTH)}px)`;
  const reading = `${clock(Math.min(time, data.duration), 1)} / ${clock(data.duration, 1)}`;
  if ($("#clock").value !== reading) $("#clock").value = reading;
  lightScore(time);
  keepInLoop();
}

// Pointer, keys and buttons, and setting the page up.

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

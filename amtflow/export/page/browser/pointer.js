// The mouse and fingers on the roll, the spectrogram and the strip above them.

let drag = null;

function pitchAt({ clientY }) {
  const { top, height } = $("#roll").getBoundingClientRect();
  return view.endKey - 0.5 - ((clientY - top) / height) * (view.endKey - view.lowKey);
}

// The note that is nearest to the pointer, if it is within reach. A finger reaches further.
function noteAt(event) {
  const { top, height } = $("#roll").getBoundingClientRect(), row = height / (view.endKey - view.lowKey), pitch = pitchAt(event);
  const away = (note) => Math.hypot(
    Math.max(0, xOf(note.onset) - event.clientX, event.clientX - xOf(note.offset)),
    (note.pitch + note.cents / 100 - pitch) * row,
  );
  const reach = row / 2 + (event.pointerType === "touch" ? 16 : 3);
  return event.clientY < top ? undefined : visibleNotes().filter((note) => away(note) < reach).sort((a, b) => away(a) - away(b))[0];
}

function showTip(event) {
  const note = !drag && event.pointerType !== "touch" && noteAt(event), tip = $("#tip");
  if ((tip.hidden = !note)) return;
  tip.textContent = details(note).join("\n");
  Object.assign(tip.style, { left: `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 4)}px`, top: `${event.clientY + 14}px` });
}

// However far a note is dragged, that is one change to undo.
function dragNote(event) {
  const wanted = drag.note.pitch + Math.round(pitchAt(event) - drag.pitch);
  if (wanted === picked().pitch || wanted <= view.lowKey || wanted >= view.endKey - 1) return;
  const again = picked() !== drag.note;
  repitch(wanted - picked().pitch);
  if (again) done.pop();
}

timeline.addEventListener("pointerdown", (event) => {
  if (event.button || !event.isPrimary) return;
  timeline.setPointerCapture(event.pointerId);
  const note = noteAt(event);
  const job = event.shiftKey ? "loop" : note && note === picked() && note.kind !== "missed" ? "pitch" : "view";
  drag = { job, note, x: event.clientX, y: event.clientY, time: timeAt(event.clientX), pitch: pitchAt(event), moved: false };
});
timeline.addEventListener("pointermove", (event) => {
  showTip(event);
  if (!drag || !event.isPrimary) return;
  const across = Math.abs(event.clientX - drag.x), down = Math.abs(event.clientY - drag.y);
  if (!drag.moved && Math.hypot(across, down) <= (event.pointerType === "touch" ? 10 : 4)) return;
  if (!drag.moved && drag.job === "pitch" && across > down) drag.job = "view";
  drag.moved = true;
  if (drag.job === "loop") setLoop(drag.time, timeAt(event.clientX));
  else if (drag.job === "pitch") dragNote(event);
  else {
    view.following = false;
    show(view.start + drag.time - timeAt(event.clientX));
  }
});
timeline.addEventListener("pointerup", () => {
  if (drag && !drag.moved) {
    if (drag.note || picked()) pick(drag.note);
    seek(drag.note?.onset ?? drag.time);
  } else if (drag?.job === "loop" && loop) seek(loop[0]);
  drag = null;
});
timeline.addEventListener("dblclick", (event) => {
  const pitch = Math.round(pitchAt(event));
  if (pitch < view.endKey && !noteAt(event)) addNote(timeAt(event.clientX), pitch);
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

for (const name of ["pointerdown", "pointermove"]) {
  $("#overview").addEventListener(name, (event) => {
    if (event.buttons !== 1) return;
    const time = (event.clientX / event.currentTarget.clientWidth) * data.duration;
    event.currentTarget.setPointerCapture(event.pointerId);
    show(time - view.span / 2);
    seek(time);
  });
}

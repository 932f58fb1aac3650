// The picked note: its details, and stepping from it to another.

const JUST_PLAYED = 2; // seconds for which a step still starts from the picked note, though the sound has moved on
const MARKED = { errors: (note) => note.kind === "false" || note.kind === "missed", unsure: (note) => note.unsure };

let pickedId = null;
const picked = () => shownNotes.find((note) => note.id === pickedId);

function details(note) {
  const cents = Math.round(note.cents), { velocity, confidence } = note.cells;
  return [
    keyName(note.pitch) + (cents ? ` ${cents > 0 ? "+" : "−"}${Math.abs(cents)} cents` : ""),
    note.unsure && "unsure",
    note.kind === "mended" ? "yours" : data.errors && note.kind,
    `${clock(note.onset, 2)} to ${clock(note.offset, 2)}`,
    confidence && `confidence ${Number(confidence).toFixed(2)}`,
    velocity && `velocity ${velocity}`,
    note.cells.part && data.parts[note.part - 1],
  ].filter(Boolean);
}

function pick(note) {
  pickedId = note?.id ?? null;
  say(note ? details(note).join(" · ") : "No note is picked.");
  showPicked();
}

function showPicked() {
  const note = picked(), locked = !note || note.kind === "missed";
  for (const button of document.querySelectorAll(".for-note")) button.ariaDisabled = locked;
  $("#part").disabled = locked;
  if (note) $("#part").value = note.part;
  markScore();
  redraw(true);
}

// Whether the cursor is still at the picked note, whose written time may differ a little from its played one.
function isAtPicked() {
  const since = audio.currentTime - picked()?.onset;
  return since > -0.25 && since < (audio.paused ? 0.25 : JUST_PLAYED);
}

function step(direction, wanted = () => true) {
  const from = isAtPicked() ? picked() : { onset: audio.currentTime - 0.002, pitch: 0, id: 0 };
  const ahead = shownNotes.filter((note) => wanted(note) && direction * byOnset(note, from) > 0);
  const note = ahead.at(direction > 0 ? 0 : -1);
  if (!note) return say(`There is no ${direction > 0 ? "later" : "earlier"} one.`);
  pick(note);
  seek(note.onset);
}

const stepMarked = (direction) => step(direction, MARKED[$("#marked").value]);

$("#marked").append(...Object.keys(MARKED).slice(data.errors ? 0 : 1).map((value) => element("option", { value })));
addEventListener("mended", () => {
  for (const option of $("#marked").options) {
    option.text = `${shownNotes.filter(MARKED[option.value]).length.toLocaleString("en")} ${option.value}`;
  }
  $("#undo").ariaDisabled = !done.length;
  showPicked();
});

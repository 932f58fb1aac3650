// Corrections: to the picked note, by a new note, and by tapped bar lines.

const SHORTEST_NOTE = 0.03, USUAL_NOTE = 0.5, SAME_CHORD = 0.06, SAME_TAP = 0.15; // seconds

// Put a row in place of the note of this id, if there is one. What the user has set is sure, and in tune.
function put(id, cells) {
  const note = noteOf(id, { ...cells, confidence: "1.000" }, { kind: "mended" });
  change({ notes: [...state.notes.filter((other) => other.id !== id), note].sort(byOnset) });
  pick(note);
  return note;
}

function editPicked(edit) {
  const note = picked();
  if (note && note.kind !== "missed") return put(note.id, { ...note.cells, ...edit(note) });
  say(note ? "This note is the ground truth's. Add puts it in." : "Pick a note first.");
}

function repitch(semitones) {
  const note = editPicked(({ pitch }) => ({ pitch: clamp(pitch + semitones, 0, 127), cents: "0.0" }));
  if (note) audition(note.pitch);
}

function stretch(factor) {
  editPicked(({ onset, offset, cells }) => {
    const end = onset + Math.max(SHORTEST_NOTE, (offset - onset) * factor);
    const pedalled = Number(cells.pedal_offset) > Math.max(offset, end);
    return { offset: end.toFixed(4), pedal_offset: pedalled ? cells.pedal_offset : "" };
  });
}

// A row lists the pedal's presses during its note. Before it leaves its part, the nearest row there takes them over.
function handOnPedal(note) {
  const heir = nearest(note.onset, state.notes.filter((other) => other !== note && other.part === note.part));
  if (!heir || !note.cells.pedal_presses) return state.notes;
  const presses = new Set(`${heir.cells.pedal_presses} ${note.cells.pedal_presses}`.trim().split(" "));
  const cells = { ...heir.cells, pedal_presses: [...presses].sort((a, b) => parseFloat(a) - parseFloat(b)).join(" ") };
  return state.notes.map((other) => (other === heir ? { ...heir, cells } : other));
}

function movePicked(part) {
  const note = picked(), moved = noteOf(note.id, { ...note.cells, part, pedal_presses: "" }, { kind: "mended" });
  change({ notes: handOnPedal(note).map((other) => (other === note ? moved : other)) });
  pick(moved);
}

function deletePicked() {
  const note = picked();
  if (!note || note.kind === "missed") return say("Pick a note of the transcription first.");
  change({ notes: handOnPedal(note).filter((other) => other !== note) });
  say(`Deleted ${keyName(note.pitch)} at ${clock(note.onset, 2)}.`);
}

function nearest(time, notes) {
  return notes.reduce((best, note) => (Math.abs(note.onset - time) < Math.abs(best.onset - time) ? note : best), notes[0]);
}

// A new note takes after the picked or the nearest one. It joins a chord that starts there, or lasts until the next note.
function addNote(time = audio.currentTime, pitch = null) {
  const missed = pitch === null && picked()?.kind === "missed" ? picked() : null;
  const like = (isAtPicked() && !missed && picked().cells.velocity && picked()) || nearest(time, state.notes);
  const joins = like && Math.abs(like.onset - time) < SAME_CHORD;
  const onset = missed?.onset ?? (joins ? like.onset : Math.max(0, time));
  const next = state.notes.find((note) => note.onset > onset + SAME_CHORD && note.part === like.part);
  const offset = missed?.offset ?? (joins ? like.offset : Math.min(next?.onset ?? Infinity, onset + USUAL_NOTE));
  pitch ??= missed?.pitch ?? (like ? like.pitch + (joins ? 2 : 0) : 60);
  const note = put(nextId++, {
    ...Object.fromEntries(columns.map((name) => [name, ""])),
    onset: onset.toFixed(4), offset: offset.toFixed(4), pitch: clamp(pitch, 0, 127),
    velocity: like?.cells.velocity ?? 80, cents: "0.0", part: like?.cells.part,
  });
  audition(note.pitch);
}

// A tap replaces one close by. While paused it only removes that one.
function tap() {
  const time = heardTime(), others = state.taps.filter((each) => Math.abs(each.time - time) > SAME_TAP);
  const removes = audio.paused && others.length < state.taps.length;
  change({ taps: removes ? others : [...others, { time, downbeat: true }].sort((a, b) => a.time - b.time) });
  const count = state.taps.filter((each) => each.downbeat).length;
  say(`${removes ? "Removed the" : "Tapped a"} bar line at ${clock(time, 2)}. ${count} in all.`);
}

$("#part").append(...data.parts.map((text, index) => element("option", { text, value: index + 1 })));
$("#part").hidden = !columns.includes("part");

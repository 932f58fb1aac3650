// The notes and taps as they now stand, and their history. A change makes a new state, and never alters an old one.

const [columns, ...tableRows] = data.table.trimEnd().split("\n").map((line) => line.split(","));
const unsureRows = new Set(data.unsure), falseRows = new Set(data.errors?.false);

// `cells` holds a note's row of the table as text, so that columns unknown to the page are saved as they came.
function noteOf(id, cells, marks) {
  const number = (name) => Number(cells[name]);
  return {
    id, cells, kind: "right", unsure: false, ...marks,
    onset: number("onset"), offset: number("offset"), pitch: number("pitch"), cents: number("cents"), part: number("part") || 1,
  };
}

const byOnset = (a, b) => a.onset - b.onset || a.pitch - b.pitch || a.id - b.id;

const foundNotes = tableRows.map((row, id) => noteOf(
  id,
  Object.fromEntries(columns.map((name, index) => [name, row[index]])),
  { unsure: unsureRows.has(id), kind: falseRows.has(id) ? "false" : "right" },
));
// Those of the ground truth that were not found. They are shown, and never saved.
const missedNotes = (data.errors?.missed ?? []).map(([onset, offset, pitch, cents], index) => (
  noteOf(-2 - index, { onset, offset, pitch, cents }, { kind: "missed" })
));

let state = {
  notes: foundNotes,
  taps: data.command.taps.map(([time, downbeat]) => ({ time, downbeat })),
};
let shownNotes = [], nextId = foundNotes.length;
const undone = [], done = [];

function enter(next) {
  state = next;
  shownNotes = [...state.notes, ...missedNotes].sort(byOnset);
  dispatchEvent(new Event("mended"));
}

function change(changes) {
  done.push(state);
  undone.length = 0;
  enter({ ...state, ...changes });
}

function travel(from, to, word) {
  if (!from.length) return;
  to.push(state);
  enter(from.pop());
  say(word);
}

const undo = () => travel(done, undone, "Undone.");
const redo = () => travel(undone, done, "Redone.");

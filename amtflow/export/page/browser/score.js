// The score lights the notes that sound and scrolls to them, marks what is unsure or mended, and picks what is clicked.

const BROWSING_MS = 2500; // for which playing leaves a score alone that the user has scrolled

const cues = data.cues
  .map(([start, end, id, row]) => ({ start, end, row, head: document.getElementById(id) }))
  .filter((cue) => cue.head);
let litCues = [], shownHead, shownSystem, browsedAt = -Infinity;

function lightScore(time) {
  const now = time + 0.002; // seeking lands on a whole sample, which may be just before the note
  const lit = cues.filter((cue) => cue.start <= now && now < cue.end);
  for (const cue of litCues) if (!lit.includes(cue)) cue.head.classList.remove("lit");
  for (const cue of lit) if (!litCues.includes(cue)) cue.head.classList.add("lit");
  litCues = lit;
  const chosen = audio.paused && isAtPicked() && cues.find((cue) => cue.row === pickedId);
  const head = (chosen || cues.findLast((cue) => cue.start <= now) || cues[0])?.head;
  if (!head || head === shownHead || performance.now() - browsedAt < BROWSING_MS) return;
  if (time || chosen || shownSystem) scrollScore(head, chosen); // it opens at its top
  shownHead = head;
  shownSystem = head.closest(".system");
}

// Playing puts each new line at the top, so that the next one can be read ahead. A click leaves it where it is.
function scrollScore(head, chosen) {
  const system = head.closest(".system"), pane = score.getBoundingClientRect();
  const line = system.getBoundingClientRect(), { x, top, bottom } = head.getBoundingClientRect();
  const away = line.top > pane.bottom - 40 || line.bottom < pane.top + 40;
  let distance = away || (!audio.paused && system !== shownSystem) ? line.top - pane.top - 12 : 0;
  if (chosen && (top - distance < pane.top || bottom - distance > pane.bottom)) distance = top - pane.top - pane.height / 2;
  const margin = audio.paused ? 10 : pane.width / 4; // a narrow screen shows only part of a line
  if (x < pane.left + 10 || x > pane.right - margin) score.scrollLeft += x - pane.left - pane.width / 4;
  if (distance) score.scrollBy({ top: distance, behavior: Math.abs(distance) < pane.height ? "smooth" : "instant" });
}

function followScore() {
  shownHead = null;
  browsedAt = -Infinity;
}

function markScore() {
  const standing = new Map(state.notes.map((note) => [note.id, note]));
  for (const { head, row } of cues.filter((cue) => cue.row >= 0)) {
    const note = standing.get(row);
    const marks = { unsure: note?.unsure, mended: note?.kind === "mended", deleted: !note, picked: note && row === pickedId };
    for (const [name, on] of Object.entries(marks)) head.classList.toggle(name, Boolean(on));
  }
}

for (const name of ["wheel", "touchmove"]) score.addEventListener(name, () => (browsedAt = performance.now()), { passive: true });

score.addEventListener("click", (event) => {
  const system = event.target.closest("#score > div");
  const distance = ({ head }) => {
    // A fret number has no note head.
    const { x, y, width, height } = (head.querySelector(".notehead") ?? head).getBoundingClientRect();
    return Math.hypot(x + width / 2 - event.clientX, y + height / 2 - event.clientY);
  };
  const near = cues.filter((cue) => system?.contains(cue.head)).map((cue) => [distance(cue), cue]);
  if (!near.length) return;
  const [, cue] = near.sort((a, b) => a[0] - b[0])[0];
  pick(state.notes.find((note) => note.id === cue.row));
  seek(cue.start);
});

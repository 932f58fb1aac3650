// The score lights the notes that sound, scrolls to them, and seeks where it is clicked.

const cues = data.cues.map(([start, end, id]) => ({ start, end, head: document.getElementById(id) })).filter((cue) => cue.head);
let litCues = [], shownHead, shownSystem;

function lightScore(time) {
  const now = time + 0.002; // seeking lands on a whole sample, which may be just before the note
  const lit = cues.filter((cue) => cue.start <= now && now < cue.end);
  for (const cue of litCues) if (!lit.includes(cue)) cue.head.classList.remove("lit");
  for (const cue of lit) if (!litCues.includes(cue)) cue.head.classList.add("lit");
  litCues = lit;
  const head = (cues.findLast((cue) => cue.start <= now) ?? cues[0])?.head, system = head?.closest(".system");
  if (head !== shownHead && score.scrollWidth > score.clientWidth) {
    score.scrollLeft += head.getBoundingClientRect().x - score.clientWidth / 2; // on a narrow screen
  }
  shownHead = head;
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

// Every action, with its button and its keys.

const octaves = (event) => (event.shiftKey ? 12 : 1);

// The id of the button if there is one, the keys in lower case, and what they do.
const ACTIONS = [
  ["play", [" "], togglePlay],
  [null, ["arrowleft"], () => skip(-2)],
  [null, ["arrowright"], () => skip(2)],
  [null, ["home"], () => skip(-Infinity)],
  [null, ["1"], () => listenTo("original")],
  [null, ["2"], () => listenTo("transcription")],
  [null, ["3"], () => listenTo("both")],
  ["zoom-in", ["+", "="], () => zoom(1 / 1.6)],
  ["zoom-out", ["-"], () => zoom(1.6)],
  ["zoom-fit", ["0"], () => show(0, data.duration)],
  ["loop", ["l"], markLoop],
  [null, ["escape"], () => (loop || loopStart !== null ? endLoop() : pick())],
  ["next-marked", ["n"], () => stepMarked(1)],
  ["previous-marked", ["p"], () => stepMarked(-1)],
  [null, ["."], () => step(1)],
  [null, [","], () => step(-1)],
  ["higher", ["arrowup"], (event) => repitch(octaves(event))],
  ["lower", ["arrowdown"], (event) => repitch(-octaves(event))],
  ["shorter", ["["], () => stretch(1 / 1.25)],
  ["longer", ["]"], () => stretch(1.25)],
  ["add", ["a", "insert"], () => addNote()],
  ["delete", ["delete", "backspace"], deletePicked],
  ["tap", ["t"], (event) => event.detail || event.repeat || tap()], // a pointer taps as it goes down, not as it clicks
  ["undo", ["ctrl+z"], (event) => (event.shiftKey ? redo() : undo())],
  [null, ["ctrl+y"], redo],
  ["save", ["s", "ctrl+s"], save],
  ["copy", [], copyCommand],
  ["print", [], () => print()],
  ["help", ["?"], () => $("#keys").showModal()],
  ["more", [], ({ target }) => target.setAttribute("aria-expanded", target.getAttribute("aria-expanded") === "false")],
];

// Whether the control in focus has its own use for a key.
function isTaken({ target, key }) {
  if ($("dialog[open]") || target.matches("[type=number], #hints select")) return true;
  if (key === " ") return target.matches("button, select, summary, [type=checkbox]");
  if (!key.startsWith("Arrow") && key !== "Home") return false;
  return target.matches("select, [type=radio]") || (/Up|Down/.test(key) && !picked());
}

for (const [id, , act] of ACTIONS) if (id) document.getElementById(id).onclick = act;
$("#tap").onpointerdown = tap;

let byPointer = false;
addEventListener("pointerdown", () => (byPointer = true));
addEventListener("keydown", (event) => {
  byPointer = false;
  const withAltGr = event.getModifierState("AltGraph"); // which some keyboards need for [ and ]
  const key = ((event.ctrlKey || event.metaKey) && !withAltGr ? "ctrl+" : "") + event.key.toLowerCase();
  const action = ACTIONS.find(([, keys]) => keys.includes(key));
  if (!action || (event.altKey && !withAltGr) || isTaken(event)) return;
  event.preventDefault();
  action[2](event);
});

// A control that was worked by a pointer gives the keys back, so that space still means play.
for (const name of ["click", "change"]) {
  addEventListener(name, ({ target }) => {
    const busy = name === "click" && target.closest("select, details label");
    if (byPointer && !busy) setTimeout(() => $("dialog[open]") || document.activeElement.blur());
  });
}

$("#listen").onchange = route;
$("#speed").onchange = ({ target }) => (audio.playbackRate = Number(target.value));
$("#outline").onchange = () => redraw(true);
$("#part").onchange = ({ target }) => movePicked(target.value);
$("#panes").onchange = ({ target }) => (document.body.dataset.panes = target.value);

// Saving the corrected table and the taps, and the command that makes a new score of them with the chosen hints.

const METRES = ["2/2", "3/2", "2/4", "3/4", "4/4", "5/4", "6/4", "3/8", "5/8", "6/8", "7/8", "9/8", "12/8"];
const KEY_NAMES = "C G D A E B F# F Bb Eb Ab Db Gb Am Em Bm F#m C#m G#m D#m Dm Gm Cm Fm Bbm Ebm".split(" ");
const hints = $("#hints");
let saved = { state, hints: "{}" };

function tableText() {
  return [columns, ...state.notes.map((note) => columns.map((name) => note.cells[name]))].map((row) => `${row.join(",")}\n`).join("");
}

// As Audacity's labels: start, end and text.
function tapsText() {
  return state.taps.map(({ time, downbeat }) => `${time.toFixed(3)}\t${time.toFixed(3)}\t${downbeat ? "bar" : "beat"}\n`).join("");
}

// The words of the chosen reading, and of what was set by hand, by their keys.
function chosenHints() {
  const { reading, ...fields } = Object.fromEntries(new FormData(hints));
  const set = Object.entries(fields).filter(([, value]) => value).map(([key, value]) => [key, `${key}=${value}`]);
  return { ...data.command.readings[reading], ...Object.fromEntries(set) };
}

const isUnsaved = () => state !== saved.state || JSON.stringify(chosenHints()) !== saved.hints;
const showUnsaved = () => $("#save").classList.toggle("due", isUnsaved());

function download(name, text, type) {
  return element("a", { text: name, download: name, href: URL.createObjectURL(new Blob([text], { type })) });
}

function save() {
  if (!hints.checkValidity()) {
    $("#hints details").open = true;
    return hints.reportValidity();
  }
  audio.pause();
  // A browser renames a file whose name is taken, and the command would then read the older one.
  const stem = `${data.command.stem}-mended-${new Date().toTimeString().slice(0, 8).replaceAll(":", "")}`;
  const links = [download(`${stem}.csv`, tableText(), "text/csv")];
  const settings = { ...data.command.settings, ...chosenHints() };
  if (data.command.taps.length) settings["notate.beats"] = "notate.beats=null"; // or notate would recall the old ones
  if (state.taps.length) {
    links.push(download(`${stem}-bars.txt`, tapsText(), "text/plain"));
    settings["notate.beats"] = `notate.beats=${links[1].download}`;
  }
  $("#command").textContent = ["amtflow notate", links[0].download, ...data.command.options, ...Object.values(settings)].join(" ");
  $("#saved-files").replaceChildren(...links.flatMap((link) => [" and ", link]).slice(1));
  $("#copy").textContent = "Copy the command";
  $("#saved").showModal();
  for (const link of links) link.click();
  saved = { state, hints: JSON.stringify(chosenHints()) };
  showUnsaved();
}

async function copyCommand() {
  getSelection().selectAllChildren($("#command"));
  try {
    await navigator.clipboard.writeText($("#command").textContent);
    $("#copy").textContent = "Copied";
  } catch {
    $("#copy").textContent = "Now press Ctrl+C";
  }
}

data.command.readings.forEach((words, value) => {
  const label = $("#readings").appendChild(element("label"));
  label.append(element("input", { type: "radio", name: "reading", value }), "Or ", element("code", { textContent: Object.values(words).join(" ") }));
  $("#readings").hidden = false;
});
hints.elements["notate.metre"].append(...METRES.map((text) => element("option", { text })));
hints.elements["notate.key"].append(...KEY_NAMES.map((text) => element("option", { text, value: text.replace("#", "s") })));
hints.onsubmit = (event) => event.preventDefault();
hints.onchange = () => {
  showUnsaved();
  say("Save gives the command for the new score.");
};
addEventListener("mended", showUnsaved);
addEventListener("beforeunload", (event) => state !== saved.state && event.preventDefault());

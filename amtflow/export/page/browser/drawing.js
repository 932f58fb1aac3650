// Drawing the spectrogram, the time axis, the piano roll and the strip that shows the whole piece.

const theme = getComputedStyle(document.body);
const colours = Object.fromEntries(
  ["back", "stripe", "line", "text", "faint", "right", "false", "missed", "unsure", "mended"]
    .map((name) => [name, theme.getPropertyValue(`--${name}`)]),
);
const PART_COLOURS = [colours.right, "#e69f00", "#a99bff", "#c9c9c9", "#b5c94a", "#b07a5a"];
const partColour = (part) => PART_COLOURS[(part - 1) % PART_COLOURS.length];
const colourOf = (note) => (data.errors || note.kind === "mended" ? colours[note.kind] : partColour(note.part));

const tiles = data.tiles.map((jpeg) => element("img", { src: `data:image/jpeg;base64,${jpeg}`, onload: () => redraw(true) }));

function clear(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle" });
  const row = height / (view.endKey - view.lowKey);
  return { pen, width, height, row, top: (pitch) => (view.endKey - 1 - pitch) * row };
}

function box(note, { row, top }, margin = 0) {
  const width = Math.max(1.5, xOf(note.offset) - xOf(note.onset) - 1);
  return [xOf(note.onset) - margin, top(note.pitch + note.cents / 100) - margin, width + 2 * margin, row + 2 * margin];
}

function drawKeyboard({ pen, height, row, top }, sounding = []) {
  pen.fillStyle = colours.back;
  pen.fillRect(0, 0, KEYBOARD_WIDTH, height);
  for (let key = view.lowKey; key < view.endKey; key++) {
    const lit = sounding.find((note) => note.pitch === key);
    pen.fillStyle = lit ? colourOf(lit) : isBlack(key) ? colours.back : colours.faint;
    pen.fillRect(KEYBOARD_WIDTH - 11, top(key), 10, row - 0.5);
    pen.fillStyle = colours.faint;
    if (key % 12 === 0) pen.fillText(keyName(key), 4, clamp(top(key) + row / 2, 6, height - 6));
  }
}

function drawSpectrogram() {
  const surface = clear($("#spectrogram")), { pen, row, top } = surface, [low, end] = data.keys;
  pen.imageSmoothingQuality = "high";
  let column = -0.5;
  for (const tile of tiles) {
    const left = Math.round(xOf(column * data.columnSeconds));
    const right = Math.round(xOf((column += tile.width) * data.columnSeconds));
    if (right > 0 && left < surface.width) pen.drawImage(tile, left, top(end - 1), right - left, (end - low) * row);
  }
  pen.strokeStyle = "#ffffffc0";
  if ($("#outline").checked) {
    for (const note of visibleNotes()) if (note.kind !== "missed") pen.strokeRect(...box(note, surface));
  }
  drawKeyboard(surface);
}

function drawRuler() {
  const { pen, height } = clear($("#ruler"));
  const step = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 900].find((s) => (s / view.span) * view.width > 70) ?? 3600;
  pen.fillStyle = colours.faint;
  for (let tick = Math.ceil(view.start / step); tick * step < view.start + view.span; tick++) {
    pen.fillRect(Math.round(xOf(tick * step)), 3, 1, height - 6);
    pen.fillText(clock(tick * step, step < 1 ? 1 : 0), xOf(tick * step) + 4, height / 2 + 1);
  }
}

function drawBarLines({ pen, height }) {
  if ((data.duration / data.bars.length / view.span) * view.width > 30) {
    data.bars.forEach((time, index) => {
      if (!inView(time)) return;
      pen.fillStyle = colours.line;
      pen.fillRect(Math.round(xOf(time)), 0, 1, height);
      pen.fillStyle = colours.faint;
      pen.fillText(data.barNumbers[index] || "", xOf(time) + 4, 9);
    });
  }
  pen.fillStyle = colours.mended;
  for (const { time, downbeat } of state.taps) pen.fillRect(Math.round(xOf(time)) - 1, 0, 2, downbeat ? height : 12);
}

function drawRoll(sounding) {
  const surface = clear($("#roll")), { pen, width, row, top } = surface, visible = visibleNotes();
  const ring = (note, margin, strokeStyle, lineWidth) => {
    Object.assign(pen, { strokeStyle, lineWidth }).strokeRect(...box(note, surface, margin));
  };
  pen.fillStyle = colours.stripe;
  for (let key = view.lowKey; key < view.endKey; key++) if (isBlack(key)) pen.fillRect(0, top(key), width, row);
  drawBarLines(surface);
  for (const note of visible) {
    pen.fillStyle = colourOf(note);
    if (note.kind === "missed") ring(note, 0, colours.missed, 1);
    else pen.fillRect(...box(note, surface));
  }
  for (const note of sounding) ring(note, 0, colours.text, 1);
  for (const note of visible) if (note.unsure) ring(note, 1.5, colours.unsure, 2);
  if (picked()) ring(picked(), 4, colours.text, 2);
  drawKeyboard(surface, sounding);
}

function drawOverview() {
  const { pen, width, top } = clear($("#overview canvas"));
  const scale = width / data.duration;
  for (const note of shownNotes) {
    pen.fillStyle = note.unsure ? colours.unsure : `${colourOf(note)}a0`;
    pen.fillRect(note.onset * scale, top(note.pitch), Math.max(1, (note.offset - note.onset) * scale), note.unsure ? 2 : 1);
  }
}

function drawLegend() {
  const count = (kind) => shownNotes.filter((note) => note.kind === kind).length.toLocaleString("en");
  const entries = data.errors
    ? ["right", "false", "missed"].map((kind) => [colours[kind], `${count(kind)} ${kind}`, kind === "missed"])
    : columns.includes("part") ? data.parts.slice(0, PART_COLOURS.length).map((name, index) => [partColour(index + 1), name]) : [];
  entries.push([colours.unsure, "unsure", true], [colours.mended, "yours"]);
  $("#legend").replaceChildren(...entries.flatMap(([colour, text, hollow]) => [
    element("b", { className: hollow ? "hollow" : "", style: `color: ${colour}` }),
    element("span", { textContent: text }),
  ]));
}

addEventListener("mended", drawLegend);

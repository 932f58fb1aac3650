// Setting the page up.

if (!tiles.length) {
  for (const selector of ["#spectrogram", "#listen", "#outline-choice"]) $(selector).hidden = true;
  listenTo("transcription");
}

if (data.errors) {
  $("#count").append(` · onset F1 ${data.errors.f1.toFixed(2)}`);
  $("#rule").textContent = `A note is right if it starts within ${data.errors.toleranceMs} ms and 50 cents of one in the ground truth.`;
  $("#rule").hidden = false;
}

for (const link of document.querySelectorAll("#files a")) {
  const { format } = link.dataset;
  Object.assign(link, { download: `${data.command.stem}.${format}`, href: blobUrl(data.files[format], "application/octet-stream") });
}

audio.src = blobUrl($("#sound").textContent, "audio/mpeg");
enter(state);

const resizing = new ResizeObserver(() => {
  view.width = $("#overview").clientWidth - KEYBOARD_WIDTH;
  drawOverview();
  redraw(true);
});
for (const pane of [timeline, $("#overview")]) resizing.observe(pane);

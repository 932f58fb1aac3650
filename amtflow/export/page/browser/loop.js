// Repeating a passage.

const SHORTEST_LOOP = 0.1;
let loop = null, loopStart = null; // the second while only the start has been marked

function setLoop(...times) {
  const [start, end] = times.map((time) => clamp(time, 0, data.duration)).sort((a, b) => a - b);
  if (end - start < SHORTEST_LOOP) return say("Play on or seek to where the loop ends, and mark it there.");
  [loop, loopStart] = [[start, end], null];
  say(`Looping ${clock(start, 1)} to ${clock(end, 1)}.`);
  redraw(true);
}

function endLoop() {
  if (loop || loopStart !== null) say("The loop has ended.");
  loop = loopStart = null;
  redraw(true);
}

// One button marks the start, then the end, and then ends the loop.
function markLoop() {
  if (loop) return endLoop();
  if (loopStart === null) {
    loopStart = audio.currentTime;
    say(`The loop starts at ${clock(loopStart, 1)}. Now mark its end.`);
  } else {
    setLoop(loopStart, audio.currentTime);
    if (loop) seek(loop[0]);
  }
  redraw(true);
}

// Seek by the keys, which stay within a loop.
function skip(seconds) {
  const time = audio.currentTime + seconds;
  seek(loop && (time < loop[0] || time >= loop[1]) ? loop[0] : time);
}

function keepInLoop() {
  if (loop && !drag && audio.currentTime >= Math.min(loop[1], audio.duration) && (!audio.paused || audio.ended)) {
    seek(loop[0]);
    if (audio.paused) togglePlay();
  }
}

function drawLoop() {
  const [start, end] = loop ?? [loopStart, loopStart];
  $("#looped").hidden = start === null;
  Object.assign($("#looped").style, { left: `${xOf(start)}px`, width: `${xOf(end) - xOf(start)}px` });
  $("#loop").textContent = loop ? "End loop" : loopStart === null ? "Loop" : "To here";
  $("#loop").classList.toggle("due", start !== null);
}

// Playing. The left channel is the recording and the right the transcription, and four gains route them to the ears.

const ROUTES = { original: [1, 1, 0, 0], transcription: [0, 0, 1, 1], both: [1, 0, 0, 1] };
let mixer = null, gains = [];

function route() {
  const levels = ROUTES[$("#listen :checked").value];
  gains.forEach((node, index) => node.gain.setTargetAtTime(levels[index], mixer.currentTime, 0.005));
}

function startMixer() {
  mixer = new AudioContext();
  const splitter = mixer.createMediaElementSource(audio).connect(mixer.createChannelSplitter(2));
  const merger = mixer.createChannelMerger(2);
  merger.connect(mixer.destination);
  gains = [0, 1, 2, 3].map((index) => {
    const gain = splitter.connect(new GainNode(mixer, { gain: 0 }), index >> 1);
    gain.connect(merger, 0, index & 1);
    return gain;
  });
  route();
}

function togglePlay() {
  if (!audio.paused) return audio.pause();
  if (!mixer) startMixer();
  mixer.resume();
  view.following = true;
  audio.play().catch((error) => {
    if (error.name !== "AbortError") $("#heading p").textContent = `This browser cannot play the sound: ${error.message}`;
  });
}

function seek(time) {
  time = clamp(time, 0, data.duration);
  if (loop && (time < loop[0] || time > loop[1])) loop = null;
  audio.currentTime = time;
  view.following = true;
  reveal(time);
  redraw(true);
}

function keepInLoop() {
  if (loop && !drag && audio.currentTime >= loop[1] && (!audio.paused || audio.ended)) {
    seek(loop[0]);
    if (audio.paused) togglePlay();
  }
}

function listenTo(name) {
  if (data.tiles.length || name === "transcription") $(`#listen [value=${name}]`).checked = true;
  route();
}

for (const name of ["play", "pause", "seeked", "timeupdate"]) {
  audio.addEventListener(name, () => {
    document.body.classList.toggle("playing", !audio.paused);
    $("#play").ariaLabel = audio.paused ? "Play" : "Pause";
    keepInLoop(); // a hidden tab gets no frames
    redraw();
  });
}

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

function wake() {
  if (!mixer) startMixer();
  mixer.resume();
}

// Let a pitch be heard by itself, since the transcription's sound is that of the notes as they were found.
function audition(pitch) {
  wake();
  const tone = new OscillatorNode(mixer, { type: "triangle", frequency: 440 * 2 ** ((pitch - 69) / 12) });
  const level = new GainNode(mixer, { gain: 0.2 });
  level.gain.setTargetAtTime(0, mixer.currentTime + 0.1, 0.08);
  tone.connect(level).connect(mixer.destination);
  tone.start();
  tone.stop(mixer.currentTime + 0.6);
}

// What reaches the ear now left the player a moment ago, a fifth of a second with wireless headphones.
const heardTime = () => Math.max(0, audio.currentTime - (audio.paused ? 0 : (mixer?.outputLatency ?? 0) * audio.playbackRate));

function togglePlay() {
  if (!audio.paused) return audio.pause();
  wake();
  view.following = true;
  followScore();
  audio.play().catch((error) => {
    if (error.name !== "AbortError") say(`This browser cannot play the sound: ${error.message}`);
  });
}

function seek(time) {
  time = clamp(time, 0, data.duration);
  if (loop && (time < loop[0] || time > loop[1])) endLoop();
  audio.currentTime = time;
  view.following = true;
  followScore();
  reveal(time);
  redraw(true);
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

// What every script needs. document.py joins them into one module, so they share their names.

const $ = (selector) => document.querySelector(selector);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

const data = JSON.parse($("#data").textContent);
const audio = $("#audio"), timeline = $("#timeline"), score = $("#score");

const NAMES = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];
const keyName = (key) => NAMES[(key + 120) % 12] + (Math.floor(key / 12) - 1);
const isBlack = (key) => NAMES[(key + 120) % 12].length > 1;

function clock(time, decimals) {
  const rounded = Number(time.toFixed(decimals));
  return `${Math.floor(rounded / 60)}:${(rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0")}`;
}

function say(text) {
  $("#status").value = text;
}

// A blob, because a data URL this long is more than some browsers take.
function blobUrl(base64, type) {
  const encoded = atob(base64), bytes = new Uint8Array(encoded.length);
  for (let index = 0; index < bytes.length; index++) bytes[index] = encoded.charCodeAt(index);
  return URL.createObjectURL(new Blob([bytes], { type }));
}

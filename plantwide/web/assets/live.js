
const byId = (id) => document.getElementById(id);
const controls = new Map([...document.querySelectorAll(".control")].map((box) => [box.dataset.path, {
  box,
  field: box.querySelector("[type=text]"),
  slider: box.querySelector("[type=range]"),
  error: box.querySelector(".error"),
}]));
const PAUSE = { slider: 60, field: 400 }; // ms without input before a solve

let edits = 0; // an answer counts only if there was no edit since it was asked for
let lastEdited = null;
let asking = false;
let timer = null;
let shown = null; // the settings and figures on the page
let pinned = null;

function changedSettings() {
  const changed = [...controls].filter(([, { field }]) => field.value.trim() !== field.defaultValue);
  return Object.fromEntries(changed.map(([path, { field }]) => [path, field.value]));
}

async function ask(task, settings) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(`/${task}`, { method: "POST", headers, body: JSON.stringify({ settings }) });
    return response.ok ? await response.json() : { error: await response.text() };
  } catch {
    return { error: "The server does not answer. Is plantwide serve still running?" };
  }
}

function setState(state, message) {
  byId("results").dataset.state = state;
  byId("status").textContent = message;
  for (const id of ["pin", "flowsheet", "report"]) byId(id).disabled = state !== "current";
}

function edited(path, pause) {
  edits += 1;
  lastEdited = path;
  for (const { box, field } of controls.values()) box.classList.toggle("changed", field.value.trim() !== field.defaultValue);
  setState("solving", shown ? "Solving… The result below is out of date." : "Solving…");
  clearTimeout(timer);
  timer = setTimeout(solve, pause);
}

// One question is out at a time, so that a dragged slider leaves no queue behind.
async function solve() {
  if (asking) return;
  asking = true;
  const [askedAt, settings] = [edits, changedSettings()];
  const answer = await ask("solve", settings);
  asking = false;
  if (askedAt !== edits) {
    clearTimeout(timer);
    return solve();
  }
  showError(answer.path ?? lastEdited, answer.error);
  if (answer.error) {
    const cause = answer.path ? `${answer.path}: ${answer.error}` : answer.error;
    return setState("failed", `${shown ? "Out of date: this is the last good result. " : ""}${cause}`);
  }
  shown = { settings, figures: answer.figures };
  showResult(answer);
  setState("current", "Up to date.");
}

function showError(faulty, message) {
  for (const [path, { box, field, error }] of controls) {
    error.textContent = path === faulty ? message ?? "" : "";
    field.setAttribute("aria-invalid", Boolean(error.textContent));
    if (error.textContent) box.closest("details").open = true;
  }
}

function showResult({ summary, details }) {
  const scrolled = byId("results").scrollTop;
  for (const plot of document.querySelectorAll(".plot")) Plotly.purge(plot);
  byId("summary").innerHTML = summary; // the server has escaped every name in these
  byId("details").innerHTML = details;
  showComparison();
  drawPlots(byId("details"));
  byId("results").scrollTop = scrolled;
}

function figure(value, signDisplay = "auto") {
  if (value === undefined) return "";
  const digits = Math.abs(value) >= 1000 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 4 };
  return value.toLocaleString("en-US", { ...digits, signDisplay, roundingMode: "halfEven" }).replace("-", "−");
}

function showComparison() {
  byId("comparison").hidden = !pinned;
  if (!pinned) return;
  const rows = [];
  for (const [path, { box, field }] of controls) {
    const [before, now] = [pinned, shown].map(({ settings }) => settings[path] ?? field.defaultValue);
    if (before !== now) rows.push([path, box.dataset.unit, before, now, "setting"]);
  }
  const pinnedFigures = new Map(pinned.figures.map(([label, unit, value]) => [`${label} ${unit}`, value]));
  for (const [label, unit, now] of shown.figures) {
    const before = pinnedFigures.get(`${label} ${unit}`);
    const change = figure(before) === figure(now) ? "0" : before === undefined ? "" : figure(now - before, "exceptZero");
    if (before || now) rows.push([label, unit, figure(before), figure(now), change]);
  }
  const body = document.querySelector("#comparison tbody");
  body.replaceChildren();
  for (const cells of rows) {
    const row = body.insertRow();
    cells.forEach((text, column) => Object.assign(row.insertCell(), { textContent: text, className: column < 2 ? "text" : "" }));
  }
}

async function download(task, ending, type) {
  const answer = await ask(task, shown.settings);
  if (answer.error) {
    byId("status").textContent = `The download failed. ${answer.error}`;
    return;
  }
  const href = URL.createObjectURL(new Blob([answer.text], { type }));
  Object.assign(document.createElement("a"), { href, download: document.body.dataset.stem + ending }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

for (const [path, { field, slider }] of controls) {
  slider.addEventListener("input", () => {
    field.value = slider.value;
    edited(path, PAUSE.slider);
  });
  field.addEventListener("input", () => {
    if (field.value.trim() && Number.isFinite(Number(field.value))) slider.value = field.value;
    edited(path, PAUSE.field);
  });
  field.addEventListener("keydown", ({ key }) => key === "Enter" && edited(path, 0));
}
byId("reset").addEventListener("click", () => {
  for (const { field, slider } of controls.values()) slider.value = field.value = field.defaultValue;
  edited(null, 0);
});
byId("pin").addEventListener("click", () => {
  pinned = shown;
  showComparison();
});
byId("unpin").addEventListener("click", () => {
  pinned = null;
  showComparison();
  byId("pin").focus();
});
byId("flowsheet").addEventListener("click", () => download("flowsheet", "-design.toml", "application/toml"));
byId("report").addEventListener("click", () => download("report", "-report.html", "text/html"));

solve();

// The briefing's dialog. The title and the note may be confidential, so they go in a request's body, never its address.
import { newTab, post, progressOf, refusalOf } from "./asking/request.mjs";
import { address } from "./link/state.mjs";
import { all, around, make, one, pause, write } from "./page.mjs";

const PROGRESS_MS = 400;
const NO_ANSWER = "The server does not answer. Try again in a moment.";
const tab = newTab();

let turn = 0;
let working = false;

const dialog = () => /** @type {HTMLDialogElement} */ (one("#briefing-dialog"));
const progress = () => /** @type {HTMLProgressElement} */ (one("#briefing-progress"));

/** Each field of the dialog, by its id less the prefix. */
function fields() {
  const found = /** @type {HTMLInputElement[]} */ (all(":is(input, textarea)[id^=briefing-]", dialog()));
  return found.map((
    { id, type, checked, value },
  ) => [id.replace("briefing-", ""), type === "checkbox" ? checked : value]);
}

/** @param {string} status @param {string} problem */
function show(status, problem = "") {
  write(one("#briefing-status"), status);
  write(one("#briefing-problem"), problem);
  progress().hidden = !working;
  all("#briefing-formats button").forEach((button) => (button.ariaDisabled = String(working)));
}

/** @param {number} own */
async function watch(own) {
  await pause(PROGRESS_MS);
  if (!working || own !== turn) return;
  const done = await progressOf(tab, own);
  if (done) progress().value = done;
  watch(own);
}

/** @param {Blob} content @param {string} disposition */
function save(content, disposition) {
  const [, encoded] = /filename\*=UTF-8''([^;]+)/.exec(disposition) ?? [];
  const name = encoded ? decodeURIComponent(encoded) : /filename="?([^";]+)/.exec(disposition)?.[1];
  const link = make("a", { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(URL.revokeObjectURL, 60_000, link.href);
  return name;
}

/** What to say, and any problem. @param {string} format */
async function ask(format) {
  const response = await post(address("briefing"), { ...Object.fromEntries(fields()), format, tab, turn });
  const disposition = response.headers.get("Content-Disposition");
  if (response.ok && disposition) return [`Downloaded as ${save(await response.blob(), disposition)}.`];
  return ["", await refusalOf(response)];
}

/** @param {string} format */
async function download(format) {
  working = true;
  progress().removeAttribute("value");
  show("Preparing the briefing, on all the networks…");
  watch(++turn);
  const [status, problem] = await ask(format).catch(() => ["", NO_ANSWER]);
  working = false;
  show(status, problem);
  if (problem && !dialog().open) dialog().showModal();
}

addEventListener("click", (event) => {
  const action = around(event, "[data-briefing]")?.dataset.briefing;
  if (action === "open") {
    if (!working) show("");
    dialog().showModal();
  } else if (action === "close") dialog().close();
  else if (action && !working) download(action);
});

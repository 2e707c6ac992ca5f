// Pins the scenario, to compare others with it, and copies a link that opens for a colleague too.
import { refusalOf } from "../asking/request.mjs";
import { all, around, make, one, write } from "../page.mjs";
import * as link from "./state.mjs";

const SAID_MS = 2500;
let saying = 0;

/** The scenario and its dataset, as the one parameter that a pinned scenario is. */
function pinnable() {
  const kept = [...new URLSearchParams(link.query())].filter(([key]) =>
    key === "dataset" || link.settings[key]?.scenario
  );
  return String(new URLSearchParams(kept));
}

/** @param {(Node | string)[]} content */
function say(...content) {
  clearTimeout(saying);
  one("#link-said")?.replaceChildren(...content);
}

/** @param {string} address @param {RequestInit} [options] */
async function answerTo(address, options) {
  const response = await fetch(address, options).catch(() => null);
  if (response?.ok) return response;
  say(response ? await refusalOf(response) : "The server does not answer. Try again in a moment.");
}

/** @param {string[]} datasets */
async function shareAndCopy(datasets) {
  for (const id of datasets) {
    if (!await answerTo(link.route(`datasets/${id}/share`), { method: "POST" })) return;
  }
  await copy();
}

async function copy() {
  /** @type {{query: string | null, private: string[], message: string} | undefined} */
  const answer = await (await answerTo(link.address("link")))?.json();
  if (!answer) return;
  if (answer.query === null) {
    const onclick = () => shareAndCopy(answer.private);
    return say(answer.message, make("button", { className: "button", onclick }, "Share and copy"));
  }
  const address = `${location.origin}${location.pathname}?${answer.query}`;
  try {
    await navigator.clipboard.writeText(address);
    say("Link copied.");
    saying = setTimeout(say, SAID_MS);
  } catch { // a page that is not on HTTPS has no clipboard
    const field = make("input", { value: address, readOnly: true, ariaLabel: "Link to this view" });
    say("Copy this link:", field);
    field.select();
  }
}

link.followAtRest(() => {
  const pinned = link.get("pinned");
  for (const button of all(".actions [data-pin]")) write(button, pinned === pinnable() ? "Pinned" : "Pin");
  one("#compare")?.toggleAttribute("hidden", !pinned);
});

addEventListener("click", (event) => {
  if (!around(event, "#link-said")) say();
  if (around(event, "[data-copy]")) copy();
  const pin = around(event, "[data-pin]");
  if (pin) link.set({ pinned: pin.closest(".actions") && link.get("pinned") === pinnable() ? null : pinnable() });
});

addEventListener("keydown", ({ key }) => key === "Escape" && say());

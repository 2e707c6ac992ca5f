// Buttons that set link parameters, and links that carry them to a page or a download. See `widgets/links.py`.
import { all, around, one, write } from "../page.mjs";
import * as link from "./state.mjs";

/** @param {HTMLElement} element @returns {Record<string, string[]>} */
const changesOf = (element) => JSON.parse(element.dataset.set ?? "{}");

/** @param {HTMLElement} element */
const leadsHere = (element) => element instanceof HTMLAnchorElement && element.pathname === location.pathname;

/** The scenario and its dataset, as the one parameter that a pinned scenario is. */
const pinnable = () =>
  `${new URLSearchParams([...new URLSearchParams(link.query())].filter(([k]) => link.isScenario(k)))}`;

/** @param {boolean} shown */
const showMessage = (shown) => one("#link-said")?.toggleAttribute("data-shown", shown);

link.follow(() => {
  if (link.isMoving()) return;
  for (const element of all("[data-page], [data-file], [data-set]")) {
    const { page, file } = element.dataset;
    const [changes, path] = [changesOf(element), page ?? file];
    if (path) element.setAttribute("href", link.address(path, changes));
    const holds = !file && Object.entries(changes).every(([key, texts]) => link.holds(key, texts));
    const chosen = String(page ? leadsHere(element) && "page" : holds);
    if (element.ariaCurrent !== chosen) element.ariaCurrent = chosen;
  }
  write(one("[data-pin=toggle]"), link.get("pinned") === pinnable() ? "Pinned" : "Pin");
  one("#compare-link")?.toggleAttribute("hidden", !link.get("pinned"));
});

addEventListener("click", (event) => {
  if (!around(event, "#link-said")) showMessage(false);
  const element = around(event, "[data-page], [data-set], [data-pin], [data-series], [data-unfold]");
  if (!element || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const { page, pin, series, unfold } = element.dataset, hidden = link.values("hide");
  if (element.matches("nav a")) element.blur(); // which closes its menu
  if (element.matches(".chip")) one("#reset")?.focus(); // or the keyboard would lose its place
  if (page) link.go(page, changesOf(element));
  else if (unfold) link.unfold(one(unfold));
  else if (pin) link.set({ pinned: pin === "toggle" && link.get("pinned") === pinnable() ? null : pinnable() });
  else if (series) {
    link.set({ hide: hidden.includes(series) ? hidden.filter((k) => k !== series) : [...hidden, series] });
  } else link.set(changesOf(element));
});

addEventListener("keydown", ({ key }) => key === "Escape" && showMessage(false));

/** Copies the link that the server gave. A page that is not on HTTPS has no clipboard, and shows it instead.
 * @param {{query?: string, message?: string}} answer
 */
export async function copy({ query, message }) {
  const address = `${location.origin}${location.pathname}?${query}`;
  const copied = !message && await navigator.clipboard?.writeText(address).then(() => true, () => false);
  showMessage(true);
  if (copied) setTimeout(showMessage, 2500, false);
  return [message ?? (copied ? "Link copied." : "Copy this link:"), !!(copied || message), address];
}

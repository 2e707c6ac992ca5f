// Buttons that set link parameters, and links that carry them to a page or a download. See `widgets/links.py`.
import { all, around } from "../page.mjs";
import * as link from "./state.mjs";

/** @param {HTMLElement} element @returns {Record<string, string[]>} */
const changesOf = (element) => JSON.parse(element.dataset.set ?? "{}");

/** @param {HTMLElement} element */
const leadsHere = (element) => element instanceof HTMLAnchorElement && element.pathname === location.pathname;

link.followAtRest(() => {
  for (const element of all("[data-page], [data-file], [data-set]")) {
    const { page, file } = element.dataset;
    const [changes, path] = [changesOf(element), page ?? file];
    if (path) element.setAttribute("href", link.address(path, changes));
    const chosen = page
      ? leadsHere(element) && "page"
      : !file && Object.entries(changes).every(([key, texts]) => link.holds(key, texts));
    if (element.ariaCurrent !== String(chosen)) element.ariaCurrent = String(chosen);
  }
});

addEventListener("click", (event) => {
  const element = around(event, "[data-page], [data-set]");
  if (!element || element.dataset.file || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (element.dataset.page && !leadsHere(element)) link.go(element.dataset.page, changesOf(element));
  else link.set(changesOf(element));
});

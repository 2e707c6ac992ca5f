// The Data page. React owns its controls, and these modules fill only the places that it leaves empty.
import * as answer from "./modules/data/answer.mjs";
import * as owner from "./modules/data/owner.mjs";
import * as picking from "./modules/data/picking.mjs";
import * as publishers from "./modules/data/publishers.mjs";
import * as recovery from "./modules/data/recovery.mjs";

/** @type {Record<string, (element: HTMLElement) => void>} what a click does, by the element's `data-act` */
const ACTS = { ...owner.acts, ...picking.acts, ...publishers.acts, ...recovery.acts };

/** The id of the control that a link from another page leads to. */
let aim = "";

/** An upload or a download that is under way outlives a visit to another page. */
function opened() {
  if (!document.getElementById("upload-answer")) return;
  answer.draw();
  publishers.draw();
  recovery.offerToRestore();
  document.getElementById(aim)?.focus(/** @type {FocusOptions} */ ({ focusVisible: true }));
  aim = "";
}

addEventListener("click", ({ target }) => {
  const element = target instanceof Element && target.closest("[data-act], [data-aim]");
  if (!(element instanceof HTMLElement)) return;
  if (element.dataset.aim) aim = element.dataset.aim;
  else ACTS[element.dataset.act ?? ""]?.(element);
});
addEventListener("data-page-opened", () => requestAnimationFrame(opened));
addEventListener("hashchange", recovery.offerToRestore);
picking.watchDrops();
opened(); // the page may have been laid out while these modules were on their way

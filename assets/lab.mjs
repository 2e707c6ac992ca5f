// The dashboard's scripts. `lab` is what Dash's clientside callbacks and each page's own script may call.
import { showTrouble } from "./modules/asking/request.mjs";
import { begin, refresh } from "./modules/asking/schedule.mjs";
import { markBank, showRound } from "./modules/banks.mjs";
import "./modules/briefing.mjs";
import { pick } from "./modules/charts/choosing.mjs";
import { isDrawn } from "./modules/charts/figures.mjs";
import "./modules/charts/phone.mjs";
import "./modules/charts/picture.mjs";
import "./modules/link/buttons.mjs";
import "./modules/link/chips.mjs";
import { adopt, controlled } from "./modules/link/controls.mjs";
import "./modules/link/pairs.mjs";
import "./modules/link/sharing.mjs";
import * as link from "./modules/link/state.mjs";

/**
 * @param {link.Page & {sections: import("./modules/asking/sections.mjs").Described[]}} page
 * @param {import("./modules/link/controls.mjs").Id[]} controls
 */
function open(page, controls) {
  adopt(controls);
  begin(page.sections);
  link.open(page);
}

/** Dash's hook for a callback that has ended. Only those that lay a page out go to the server.
 * @param {{clientside_function?: object}} callback
 * @param {{error?: Error}} result
 */
function resolved(callback, { error }) {
  if (error && !callback.clientside_function) showTrouble("This page did not arrive. Reload it to try again.");
}

const { address, get, go, query, reflect, set } = link;
const forDash = { controlled, markBank, open, pick, resolved, showRound };
Object.assign(window, { lab: { address, drawn: isDrawn, get, go, query, reflect, refresh, set, ...forDash } });

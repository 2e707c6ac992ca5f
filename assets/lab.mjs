// What only a browser can do. `lab` is what Dash's hooks and clientside callbacks may call.
import { markBank, showRound } from "./modules/banks.mjs";
import "./modules/charts.mjs";
import { arrived, begin, refresh, resolved } from "./modules/gate.mjs";
import { copy } from "./modules/link/buttons.mjs";
import { controlled, forgetControls } from "./modules/link/controls.mjs";
import * as link from "./modules/link/state.mjs";

/** @param {link.Page & {callbacks: import("./modules/gate.mjs").Callback[]}} page */
function open(page) {
  forgetControls();
  begin(page.callbacks);
  link.open(page);
}

const { address, get, go, query, set } = link;
const forDash = { arrived, controlled, copy, markBank, open, resolved, showRound };
Object.assign(window, { lab: { address, get, go, query, refresh, set, ...forDash } });

// Gives each plot its figure, less the models that the reader has hidden and with room for the names of its lines.
import * as link from "../link/state.mjs";
import { all, around, one, props, setProps } from "../page.mjs";
import { labelEnds, moveMarker, roomForLabels } from "./overlay.mjs";
import { saySourceOnce } from "./source.mjs";

/** Each card's figure as the server sent it, and how it was last fitted.
 * @type {WeakMap<Element, {figure: Figure, fit: string}>}
 */
const given = new WeakMap();
const watched = new WeakSet();

/** @param {ParentNode} card */
export const plotIn = (card) => /** @type {Plot | null} */ (one(".js-plotly-plot", card));

/** Whether plotly has drawn the figure that the card was last given. @param {HTMLElement} card */
export function isDrawn(card) {
  const plot = plotIn(card);
  const figure = /** @type {Figure | undefined} */ (props(card.dataset.slot ?? "")?.figure);
  return !!plot?.layout?.meta && plot.data === figure?.data;
}

/** @param {Figure} figure @param {string[]} hidden @returns {Figure} */
function without({ data, layout }, hidden) {
  /** @param {{legendgroup?: string}} series */
  const shows = ({ legendgroup }) => !hidden.includes(legendgroup ?? "");
  const fitted = { data: data.map((trace) => ({ ...trace, ...(shows(trace) ? {} : { visible: false }) })) };
  const copy = structuredClone(layout);
  if (copy.meta?.ends && !data.every(shows)) {
    copy.meta.ends = copy.meta.ends.filter(shows);
    const top = Math.max(copy.meta.reach ?? 0, ...copy.meta.ends.map((end) => end.tallest));
    if (top > 0) copy.yaxis.range = [Math.min(copy.yaxis.range[0], 0), 1.05 * top];
  }
  return { ...fitted, layout: copy };
}

/** @param {HTMLElement} card */
function fit(card) {
  const kept = given.get(card);
  if (!kept) return;
  const hidden = link.values("hide").filter((key) => kept.figure.data.some((trace) => trace.legendgroup === key));
  const room = roomForLabels(card, kept.figure);
  if (kept.fit === String([room, ...hidden])) return;
  kept.fit = String([room, ...hidden]);
  const figure = without(kept.figure, hidden);
  if (room) figure.layout.margin.r = room;
  setProps(card.dataset.slot ?? "", { figure });
  watch(card);
}

/** Plotly may still be on its way, and takes listeners only once it has drawn. @param {HTMLElement} card */
function watch(card) {
  const plot = plotIn(card);
  if (!card.isConnected || (plot && watched.has(plot))) return;
  if (!plot?.on) return void setTimeout(watch, 30, card);
  const decorate = () => (labelEnds(card, plot), moveMarker(card, plot));
  watched.add(plot);
  plot.on("plotly_afterplot", decorate);
  decorate();
}

/** @param {string} id @param {Figure} figure */
export function draw(id, figure) {
  const card = one(`[data-slot="${id}"]`);
  if (!card) return setProps(id, { figure });
  given.set(card, { figure, fit: "" });
  fit(card);
}

const cards = () => all(".card[data-slot]").filter((card) => given.has(card));
let hiding = "";

link.follow(() => cards().forEach((card) => moveMarker(card, plotIn(card))));

link.followAtRest(() => {
  const hidden = link.values("hide");
  if (hiding !== String(hidden)) cards().forEach(fit);
  hiding = String(hidden);
  for (const entry of all("[data-series]")) {
    const shows = String(!hidden.includes(entry.dataset.series ?? ""));
    if (entry.ariaPressed !== shows) entry.ariaPressed = shows;
  }
  saySourceOnce();
});

addEventListener("resize", () => cards().forEach(fit));

addEventListener("click", (event) => {
  const key = around(event, "[data-series]")?.dataset.series;
  const hidden = link.values("hide");
  if (key) link.set({ hide: hidden.includes(key) ? hidden.filter((each) => each !== key) : [...hidden, key] });
});

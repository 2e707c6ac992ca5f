// On a chart: a click picks a point, a drag picks a period, the marker moves at once, and a picture is asked for.
import * as link from "./link/state.mjs";
import { all, around, one, props, setProps, write } from "./page.mjs";

const LEAST_DRAG = 8;
const watched = new WeakSet();
let dragged = false; // plotly takes the end of a drag for a click

/** A quarter is drawn at its first day. @param {number | string} value */
function position(value) {
  const [, year, quarter] = /^(\d{4})Q(\d)$/.exec(String(value)) ?? [];
  if (year) return Date.UTC(Number(year), 3 * Number(quarter) - 3);
  return isNaN(Number(value)) ? Date.parse(String(value).slice(0, 10)) : Number(value);
}

/** Where a value of x is on the screen. @param {Plot} plot @param {number | string} value */
function pixel(plot, value) {
  const { left = 0, width = 0 } = one(".nsewdrag", plot)?.getBoundingClientRect() ?? {};
  const [from, to] = (plot.layout.xaxis?.range ?? []).map(position);
  return left + width * (position(value) - from) / (to - from);
}

/** Stands an element over the plotting area, between two pixels, or hides it if they are outside.
 * @param {HTMLElement} element @param {Plot} plot @param {number} from @param {number} to
 */
function stand(element, plot, from, to) {
  const [area, whole] = [one(".nsewdrag", plot)?.getBoundingClientRect(), plot.getBoundingClientRect()];
  const inside = !!area && from >= area.left - 1 && to <= area.right + 1;
  const box = inside
    ? { left: from - whole.left, width: to - from, top: area.top - whole.top, height: area.height }
    : {};
  element.style.cssText = Object.entries(box).map(([side, pixels]) => `${side}: ${pixels}px`).join(";");
  element.toggleAttribute("data-shown", inside);
}

/** While the link is ahead of the figure, the figure's own marker gives way to one where the link says.
 * @param {Plot} plot
 */
function moveMarker(plot) {
  const [marker, selected] = [one(".marker", plot.closest(".plot") ?? plot), plot.layout?.meta?.selected];
  const now = link.get(marker?.dataset.follows ?? "");
  const ahead = now && selected !== undefined && position(now) !== position(selected) ? pixel(plot, now) : NaN;
  if (marker && (ahead || marker.hasAttribute("data-shown"))) stand(marker, plot, ahead, ahead);
}

/** Plotly takes listeners only once it has drawn. @param {Plot} plot */
function watch(plot) {
  if (!plot.on || watched.has(plot)) return;
  watched.add(plot);
  plot.on("plotly_afterplot", () => moveMarker(plot));
  plot.on("plotly_click", ({ points: [{ x, y, customdata }] }) => {
    const [key, value] = [plot.closest(".card")?.getAttribute("data-picks"), [customdata].flat()[0]];
    if (key === "cell") link.set({ [plot.data[0].meta ?? ""]: `${x}`, recovery: `${y}` });
    else if (key && typeof value === "string" && !dragged) link.set({ [key]: value });
  });
}

const plots = () => /** @type {Plot[]} */ (all(".js-plotly-plot"));
link.follow(() => plots().forEach((plot) => (watch(plot), moveMarker(plot))));

addEventListener("pointerdown", (down) => {
  dragged = false;
  plots().forEach(watch);
  const plot = /** @type {Plot | null | undefined} */ (around(down, ".nsewdrag")?.closest(".js-plotly-plot"));
  const [quarters, brush] = [plot?.layout.meta?.quarters, plot && one(".brush", plot.closest(".plot") ?? plot)];
  if (down.button || !plot || !quarters || !brush) return;
  const places = quarters.map((quarter) => pixel(plot, quarter));
  const nearest = (/** @type {PointerEvent} */ { clientX }) =>
    places.reduce((best, place, at) => Math.abs(place - clientX) < Math.abs(places[best] - clientX) ? at : best, 0);
  const gesture = new AbortController(), { signal } = gesture;
  let [from, to] = ["", ""];
  signal.onabort = () => stand(brush, plot, NaN, NaN);
  addEventListener("pointermove", (event) => {
    const [first, last] = [nearest(down), nearest(event)].sort((a, b) => a - b);
    const isPeriod = first !== last && Math.abs(event.clientX - down.clientX) >= LEAST_DRAG;
    [from, to, dragged] = [isPeriod ? quarters[first] : "", quarters[last], dragged || isPeriod];
    stand(brush, plot, isPeriod ? places[first] : NaN, places[last]);
    write(brush, `${from} to ${to}`.replaceAll("Q", " Q"));
  }, { signal });
  addEventListener("pointerup", () => {
    const quarter = link.get("quarter");
    if (from) link.set({ from, to, ...(quarter < from || quarter > to ? { quarter: null } : {}) });
    gesture.abort();
  }, { signal });
  addEventListener("pointercancel", () => gesture.abort(), { signal });
  addEventListener("keydown", ({ key }) => key === "Escape" && gesture.abort(), { signal });
}, true);

addEventListener("click", (event) => {
  const [format, card] = [around(event, "[data-picture]")?.dataset.picture, around(event, ".card")];
  if (!format || !card) return;
  const { slot, recovery } = card.dataset;
  const onScreen = { round: props(`${slot}-round`)?.value ?? 0, height: one(".plot", card)?.clientHeight };
  setProps("picture-request", { data: { card: slot, format, recovery, query: link.query(), ...onScreen } });
});

/** On a phone the controls are a sheet over the page. A chart is brought above it when a slider is taken up.
 * @param {Event} event
 */
function showChart(event) {
  const sheet = around(event, ".mantine-Slider-root")?.closest(".sidebar");
  if (!sheet || getComputedStyle(sheet).position !== "fixed") return;
  const floor = sheet.getBoundingClientRect().top;
  const moves = all(".plot").filter((plot) => plot.checkVisibility()).map((plot) => plot.getBoundingClientRect())
    .map(({ top, bottom }) => bottom > floor ? Math.min(bottom - floor, top) : Math.min(top, 0));
  const [least] = moves.sort((a, b) => Math.abs(a) - Math.abs(b));
  if (least) scrollBy({ top: least + Math.sign(least) });
}

addEventListener("pointerdown", showChart, true);
addEventListener("keydown", (event) => event.key !== "Tab" && showChart(event), true);

// Choosing on a chart: a click picks a point, and a drag across a chart over time picks the period.
import * as link from "../link/state.mjs";
import { around, one, write } from "../page.mjs";
import { plotIn } from "./figures.mjs";
import { firstDay, pixel, span } from "./overlay.mjs";

const LEAST_DRAG = 8;
let dragged = false; // plotly takes the end of a drag for a click

/** @param {string} key @param {{points: {customdata?: unknown}[]} | null} click */
export function pick(key, click) {
  const [value] = [click?.points[0].customdata].flat();
  if (typeof value === "string" && !dragged) link.set({ [key]: value });
}

/** @param {string} from @param {string} to */
function choosePeriod(from, to) {
  const quarter = link.get("quarter");
  link.set({ from, to, ...(quarter < from || quarter > to ? { quarter: null } : {}) });
}

addEventListener("pointerdown", (down) => {
  dragged = false;
  const area = around(down, ".nsewdrag")?.closest(".plot");
  const [plot, brush] = area ? [plotIn(area), one(".brush", area)] : [];
  const [quarters, axis] = [plot?.layout.meta?.quarters, plot?._fullLayout?.xaxis];
  if (down.button || !plot || !brush || !quarters || !axis) return;
  const places = quarters.map((quarter) => pixel(axis, firstDay(quarter)));

  /** @param {PointerEvent} event */
  const nearest = ({ clientX }) => {
    const distances = places.map((place) => Math.abs(place - clientX + plot.getBoundingClientRect().left));
    return distances.indexOf(Math.min(...distances));
  };
  /** @param {PointerEvent} event */
  const ends = (event) => [nearest(down), nearest(event)].sort((a, b) => a - b);

  const gesture = new AbortController();
  const { signal } = gesture;
  signal.onabort = () => (brush.hidden = true);
  addEventListener("pointermove", (event) => {
    const [first, last] = ends(event);
    brush.hidden = first === last || Math.abs(event.clientX - down.clientX) < LEAST_DRAG;
    dragged ||= !brush.hidden;
    span(brush, plot, places[first], places[last]);
    write(brush, `${quarters[first]} to ${quarters[last]}`.replaceAll("Q", " Q"));
  }, { signal });
  addEventListener("pointerup", (event) => {
    const [first, last] = ends(event);
    if (!brush.hidden) choosePeriod(quarters[first], quarters[last]);
    gesture.abort();
  }, { signal });
  addEventListener("pointercancel", () => gesture.abort(), { signal });
  addEventListener("keydown", ({ key }) => key === "Escape" && gesture.abort(), { signal });
}, true);

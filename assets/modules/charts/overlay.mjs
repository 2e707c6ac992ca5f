// What is drawn over a plot without plotly, which would draw it all again: the lines' names, and a marker on the move.
import { statusOf } from "../asking/sections.mjs";
import * as link from "../link/state.mjs";
import { make, one } from "../page.mjs";

const [LEAST_WIDTH, MOST_ROOM, LINE, LEAD] = [500, 165, 13, 16];
const ruler = make("canvas", {}).getContext("2d");

/** @param {string} name @param {string | undefined} family */
function widthOf(name, family) {
  if (ruler) ruler.font = `500 11px ${family}`;
  return Math.ceil(ruler?.measureText(name).width ?? Infinity);
}

/** The margin that a figure's labels need, or 0 where they would crowd it. @param {HTMLElement} card @param {Figure} figure */
export function roomForLabels(card, { layout }) {
  const ends = layout.meta?.ends ?? [];
  if (ends.length < 2) return 0;
  const { clientWidth: width = 0, clientHeight: height = 0 } = one(".plot", card) ?? {};
  const room = LEAD + Math.max(...ends.map(({ name }) => widthOf(name, layout.font?.family)));
  return width >= LEAST_WIDTH && room <= MOST_ROOM && LINE * ends.length < height - 30 ? room : 0;
}

/** Heights for labels, as near as they can be to `wanted`, which is in order, without touching.
 * @param {number[]} wanted
 * @param {number} top
 * @param {number} bottom
 */
function apart(wanted, top, bottom) {
  /** @type {{first: number, heights: number[]}[]} */
  const stacks = [];
  for (const height of wanted) {
    let heights = [height];
    for (;;) {
      const [middle, depth] = [heights.reduce((a, b) => a + b) / heights.length, LINE * (heights.length - 1)];
      const first = Math.max(top, Math.min(middle - depth / 2, bottom - depth));
      const above = stacks.at(-1);
      if (!above || above.first + LINE * above.heights.length <= first) {
        stacks.push({ first, heights });
        break;
      }
      heights = [...above.heights, ...heights];
      stacks.pop();
    }
  }
  return stacks.flatMap(({ first, heights }) => heights.map((_, at) => first + LINE * at));
}

/** @param {string} tag @param {Record<string, string | number>} attributes @param {(Node | string)[]} children */
function drawn(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, String(value)));
  element.append(...children);
  return element;
}

/** @param {PlotAxis} axis @param {number | string} value */
export const pixel = (axis, value) => axis._offset + axis.d2p(value);

/** Lines that end together have their names in a stack, each tied to the one point. @param {HTMLElement} card @param {Plot} plot */
export function labelEnds(card, plot) {
  const place = one(".ends", card);
  const { xaxis, yaxis } = plot._fullLayout ?? {};
  const ends = plot.layout?.meta?.ends;
  if (!ends || !xaxis || !yaxis || plot.layout.margin.r < 2 * LEAD) return place?.replaceChildren();
  const edge = xaxis._offset + xaxis._length;
  const points = ends.toReversed()
    .map((end) => ({ ...end, across: pixel(xaxis, end.x), down: Math.round(pixel(yaxis, end.y)) }))
    .sort((a, b) => a.down - b.down);
  const heights = apart(points.map(({ down }) => down), LINE / 2, yaxis._offset + yaxis._length);
  const labels = points.map(({ name, colour, across, down }, at) =>
    drawn(
      "g",
      { color: colour },
      drawn("path", { d: `M${Math.max(across, edge) + 2},${down}h2L${edge + LEAD - 6},${heights[at]}h3` }),
      drawn("text", { x: edge + LEAD, y: heights[at] + 4 }, name),
    )
  );
  place?.replaceChildren(drawn("svg", { width: "100%", height: "100%" }, ...labels));
}

/** A quarter is drawn at its first day. @param {string} quarter */
export const firstDay = (quarter) => `${quarter.slice(0, 4)}-${String(3 * Number(quarter[5]) - 2).padStart(2, "0")}-01`;

/** While the link is ahead of the figure, the figure's own marker gives way to one that is where the link says.
 * @param {HTMLElement} card
 * @param {Plot | null} plot
 */
export function moveMarker(card, plot) {
  const marker = one(".marker", card);
  const { selected, quarters } = plot?.layout?.meta ?? {};
  const axis = plot?._fullLayout?.xaxis;
  if (!marker || !axis) return;
  const asked = new URLSearchParams(statusOf(card.dataset.slot)?.query);
  const follows = marker.dataset.follows?.split(" ") ?? [];
  // Of several rates that an axis may stand for, it is the one whose value the figure marks.
  const key = quarters ? "quarter" : follows.find((each) => Number(link.values(each, asked)[0]) === selected);
  const now = key && link.get(key);
  const ahead = !!now && selected !== undefined && (quarters ? now : Number(now)) !== selected;
  const across = ahead ? pixel(axis, quarters ? firstDay(now) : Number(now)) : NaN;
  marker.parentElement?.toggleAttribute("data-ahead", ahead && selected !== null);
  marker.hidden = !(across >= axis._offset - 1 && across <= axis._offset + axis._length + 1);
  if (!marker.hidden) span(marker, plot, across, across);
}

/** Stand an element over the plotting area, between two pixels.
 * @param {HTMLElement} element
 * @param {Plot} plot
 * @param {number} from
 * @param {number} to
 */
export function span(element, plot, from, to) {
  const { _offset: top = 0, _length: height = 0 } = plot._fullLayout?.yaxis ?? {};
  const box = { left: Math.min(from, to), width: Math.abs(to - from), top, height };
  Object.entries(box).forEach(([side, pixels]) => element.style.setProperty(side, `${pixels}px`));
}

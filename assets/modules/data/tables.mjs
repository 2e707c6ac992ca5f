// The tables of an upload: its first rows as they stand in the file, and the figures as they were read.
/** @import { Preview, Table } from "./types.d.ts" */
import { lasting, make, scrolling } from "./elements.mjs";

/** The title of the table being looked at, which stays while the questions are answered. */
let chosen = "";

/** @param {Table} table */
export function figures({ title, headers, rows }) {
  /** @type {(tag: "th" | "td", texts: string[]) => HTMLElement} */
  const line = (tag, texts) =>
    make("tr", {}, texts.map((text, at) => make(tag, { className: at ? "figure" : "" }, text)));
  const head = make("thead", {}, line("th", headers)), body = make("tbody", {}, rows.map((texts) => line("td", texts)));
  return scrolling("listing largest", title, make("table", {}, make("caption", {}, title), head, body));
}

/** @param {Preview[]} previews */
export function firstRows(previews) {
  return lasting("first rows", previews, () => {
    const menu = make("select", { id: "first-rows" }, previews.map(({ title }) => make("option", {}, title)));
    menu.selectedIndex = Math.max(0, previews.findIndex(({ title }) => title === chosen));
    const place = make("div", {}, sheet(previews[menu.selectedIndex]));
    menu.onchange = () => {
      chosen = previews[menu.selectedIndex].title;
      place.replaceChildren(sheet(previews[menu.selectedIndex]));
    };
    const title = previews.length > 1
      ? [make("label", { htmlFor: menu.id }, "First rows of"), menu]
      : make("h3", {}, `First rows of ${previews[0].title}`);
    return make("div", { className: "first-rows" }, title, place);
  });
}

/** @param {Preview} preview */
function sheet({ title, rows }) {
  const lines = rows.map(({ number, cells }) =>
    make(
      "tr",
      {},
      make("th", { scope: "row" }, String(number)),
      cells.map((text) => make("td", {}, make("div", { title: text }, text))),
    )
  );
  return scrolling("sheet", `First rows of ${title}`, make("table", {}, make("tbody", {}, lines)));
}

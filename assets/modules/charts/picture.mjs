// Downloads a chart as a picture that can stand alone: on white, with its title, legend, scenario, source and cautions.
import { statusOf } from "../asking/sections.mjs";
import { get } from "../link/state.mjs";
import { shown } from "../link/typed.mjs";
import { all, around, one, pause } from "../page.mjs";
import { isDrawn, plotIn } from "./figures.mjs";

const WIDTH = 1000;

/** @param {string} text @param {number} width */
const wrap = (text, width) => text.match(new RegExp(`\\S.{0,${width}}(?=\\s|$)|\\S+`, "g")) ?? [];

/** Users' text as plotly must be given it. @param {string} text */
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** A picture waits for the full answer, unless a preview is all that there will be. @param {HTMLElement} card */
function isReady(card) {
  const { state, slot } = card.dataset;
  const cautions = one("[data-slot=weighty-cautions]")?.dataset.state;
  return (state === "final" || (state === "preview" && statusOf(slot)?.last)) && cautions !== "stale" && isDrawn(card);
}

/** @param {HTMLElement} card @param {string} format */
async function download(card, format) {
  while (!isReady(card)) {
    if (!card.isConnected || one(".problem", card)) return;
    await pause(100);
  }
  const { data = [], layout } = plotIn(card) ?? {};
  if (!layout?.meta) return;
  const { state, file, scenario = "" } = statusOf(card.dataset.slot) ?? {};
  const preview = state === "preview" ? "-preview" : "";
  const cautions = all("[data-slot=weighty-cautions] .caution").map((each) => each.textContent).join(" ");
  const title = wrap(layout.meta.title, 85);
  const recovery = one(".at-recovery", card) ? `At ${shown(get("recovery"), "percent")} recovery. ` : "";
  const notes = [literal(recovery + scenario).trim(), layout.meta.source, literal(cautions)].flatMap((text) =>
    wrap(text, 150)
  );
  const legendRows = Math.ceil(all(".legend > *", card).length / 4);
  const margin = { l: 70, r: 40, t: 34 + 26 * title.length + 22 * legendRows, b: 76 + 16 * notes.length };
  const footnote = { xref: "paper", yref: "paper", x: 0, y: 0, xanchor: "left", yanchor: "top", yshift: -60 };
  const page = {
    ...structuredClone(layout),
    margin,
    paper_bgcolor: "#fff",
    font: { ...layout.font, size: 13 },
    title: {
      text: title.join("<br>"),
      font: { size: 19, color: "#1b2430" },
      x: 0.02,
      y: 1,
      yanchor: "top",
      pad: { t: 30 },
      xanchor: "left",
    },
    showlegend: legendRows > 0,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    annotations: [
      ...(layout.annotations ?? []),
      { ...footnote, text: notes.join("<br>"), align: "left", showarrow: false, font: { size: 11 } },
    ],
  };
  const size = { width: WIDTH, height: 420 + margin.t + margin.b, scale: format === "png" ? 2 : 1 };
  const filename = `${file}-${card.dataset.slot}${preview}`;
  await Plotly.downloadImage({ data: structuredClone(data), layout: page }, { format, filename, ...size });
}

addEventListener("click", (event) => {
  const [format, card] = [around(event, "[data-picture]")?.dataset.picture, around(event, ".card")];
  if (format && card) download(card, format);
});

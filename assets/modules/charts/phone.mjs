// On a phone the controls are a sheet over the foot of the page. A chart is brought above it when a slider is taken up.
import { all, around, one } from "../page.mjs";

/** @param {Event} event */
function showChart(event) {
  const sheet = one(".sidebar");
  if (!sheet || !around(event, ".sidebar .mantine-Slider-root") || getComputedStyle(sheet).position !== "fixed") return;
  const floor = sheet.getBoundingClientRect().top;
  const moves = all(".plot").map((plot) => plot.getBoundingClientRect()).filter(({ height }) => height)
    .map(({ top, bottom }) => bottom > floor ? Math.min(bottom - floor, top) : Math.min(top, 0));
  const [least] = moves.sort((a, b) => Math.abs(a) - Math.abs(b));
  if (least) scrollBy({ top: least + Math.sign(least) });
}

addEventListener("pointerdown", showChart, true);
addEventListener("keydown", (event) => event.key !== "Tab" && showChart(event), true);

// Downloads a chart as a picture that can stand alone: on white, with its title, legend and source.
(() => {
  const lab = (window.lab ??= {});
  const WIDTH = 1000;
  const pause = (ms) => new Promise((resume) => setTimeout(resume, ms));
  const wrap = (text, width) => text.match(new RegExp(`\\S.{0,${width}}(?=\\s|$)|\\S+`, "g")) ?? [];

  // Whether plotly has drawn the figure that the card was last given.
  lab.drawn = (card) => {
    const { data, layout } = card.querySelector(".js-plotly-plot") ?? {};
    const { figure } = dash_component_api.getLayout(card.dataset.slot).props;
    return !!layout?.meta && data === figure.data;
  };

  async function download(card, name) {
    while (card.dataset.state !== "final" || !lab.drawn(card)) {
      if (!card.isConnected || card.querySelector(".problem")) return;
      await pause(100); // an export is never a preview
    }
    const { data, layout } = card.querySelector(".js-plotly-plot");
    const title = wrap(layout.meta.title, 85);
    const recovery = `At ${Number((100 * lab.get("recovery")).toPrecision(12))}% recovery. `;
    const source = wrap((card.querySelector(".at-recovery") ? recovery : "") + layout.meta.source, 150);
    const hasLegend = card.querySelector(".legend").childElementCount > 0;
    const margin = { l: 70, r: 40, t: 34 + 26 * title.length + (hasLegend ? 44 : 0), b: 76 + 16 * source.length };
    const footnote = { xref: "paper", yref: "paper", x: 0, y: 0, xanchor: "left", yanchor: "top", yshift: -60 };
    const page = {
      ...structuredClone(layout),
      margin,
      paper_bgcolor: "#fff",
      font: { ...layout.font, size: 13 },
      title: { text: title.join("<br>"), font: { size: 19, color: "#1b2430" }, x: 0.02, y: 0.955, xanchor: "left" },
      showlegend: hasLegend,
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
      annotations: [
        ...(layout.annotations ?? []),
        { ...footnote, text: source.join("<br>"), align: "left", showarrow: false, font: { size: 11 } },
      ],
    };
    const size = { width: WIDTH, height: 420 + margin.t + margin.b, scale: 2 };
    await Plotly.downloadImage({ data: structuredClone(data), layout: page }, { format: "png", filename: name, ...size });
  }

  addEventListener("click", (event) => {
    const button = event.target.closest?.("[data-picture]");
    if (button) download(button.closest(".card"), button.dataset.picture);
  });
})();

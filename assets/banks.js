// The banks page: the table's search and selection, and the player of the cascade.
(() => {
  const lab = (window.lab ??= {});
  const ROUND_MS = 900;
  const SLIGHT_ROUND_MS = 90; // for the long tail of rounds in which nothing can be seen to change

  Object.assign((window.dashAgGridFunctions ??= {}), {
    bankFigure: ({ data }, position) => data.figures[position],
    bankText: ({ data }, position) => data.texts[position],
    bankWords: ({ data }) => `${data.name} ${data.full} ${data.id}`,
    showFirstBank: ({ api }) => api.getDisplayedRowCount() && api.ensureIndexVisible(0),
    chooseBank: ({ data, event }) => {
      if (event.type === "keydown" && !["Enter", " "].includes(event.key)) return;
      event.preventDefault();
      lab.set({ bank: data.id });
    },
  });

  lab.markBank = async (id, bank, words) => {
    const grid = await dash_ag_grid.getApiAsync(id).catch(() => null);
    await new Promise(requestAnimationFrame); // by then it has taken in any new rows
    if (!grid || grid.isDestroyed()) return;
    grid.setGridOption("quickFilterText", words ?? "");
    const row = bank && grid.getRowNode(bank);
    if (!row) return grid.deselectAll();
    if (!row.isSelected() && row.displayed) grid.ensureNodeVisible(row);
    row.setSelected(true, true);
  };

  let frames = [];
  let story = "";
  let round = 0;
  let timer = null;

  const goTo = (value) => dash_clientside.set_props("cascade-round", { value });
  const props = (id) => dash_component_api.getLayout(id)?.props;

  function pause() {
    clearTimeout(timer);
    if (timer && props("cascade-play")) dash_clientside.set_props("cascade-play", { children: "Play" });
    timer = null;
  }

  function playFrom(start) {
    if (!props("cascade-round")) return pause();
    goTo(start);
    if (start >= frames.length - 1) return pause();
    timer = setTimeout(playFrom, frames[start + 1].slight ? SLIGHT_ROUND_MS : ROUND_MS, start + 1);
  }

  // Another cascade opens on its last round. The same one, with another bank chosen, stays where it is.
  lab.showRound = (film, asked) => {
    if (!film) throw dash_clientside.PreventUpdate;
    const told = String([film.figure.layout.meta?.title, ...film.frames.map((frame) => frame.caption)]);
    const fresh = told !== story || typeof asked !== "number";
    if (fresh) pause();
    [frames, story] = [film.frames, told];
    round = Math.min(fresh ? Infinity : asked, frames.length - 1);
    const { caption, traces } = frames[round];
    const { data, layout } = structuredClone(film.figure);
    for (const trace of data) {
      const changes = traces[trace.name] ?? {};
      Object.assign(trace, changes, changes.marker && { marker: { ...trace.marker, ...changes.marker } });
    }
    if (layout.meta) layout.meta.title += `. ${caption.replaceAll("<", "&lt;")}`;
    return [{ data, layout }, caption, Math.max(1, frames.length - 1), round === asked ? dash_clientside.no_update : round];
  };

  addEventListener("click", ({ target }) => {
    if (target.id === "another-draw") return lab.set({ index: String(Number(lab.get("index")) + 1), extreme: null });
    const action = target.dataset?.play;
    if (!action || frames.length < 2) return;
    const wasPlaying = timer;
    pause();
    if (action === "back") goTo(Math.max(round - 1, 0));
    else if (action === "forward") goTo(round + 1 < frames.length ? round + 1 : 0);
    else if (!wasPlaying) {
      dash_clientside.set_props("cascade-play", { children: "Pause" });
      playFrom(round + 1 < frames.length ? round + 1 : 0);
    }
  });

  for (const name of ["pointerdown", "keydown"]) {
    addEventListener(name, ({ target }) => target.closest?.(".player .mantine-Slider-root") && pause(), true);
  }
})();

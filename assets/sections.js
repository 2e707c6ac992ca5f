// Keeps a page's sections up to date with the link, one request at a time: quick answers first, then full ones.
(() => {
  const lab = (window.lab ??= {});
  const tab = crypto.getRandomValues(new Uint32Array(4)).join("");
  const PROGRESS_MS = 500;
  const RETRY_MS = [300, 1000, 2000, 4000];

  let sections = [];
  let waiting = null;
  let turn = 0;

  function relevant(section, query) {
    const parameters = new URLSearchParams(query);
    section.ignores.forEach((key) => parameters.delete(key));
    parameters.sort();
    return String(parameters);
  }

  const isCurrent = (section, query) => relevant(section, query) === relevant(section, lab.query());
  // A failure can come from a parameter that the section otherwise ignores.
  const holds = (section, { state, query }) => (state === "failed" ? query === lab.query() : isCurrent(section, query));
  const stateOf = (section) => (section.shown && holds(section, section.shown) ? section.shown.state : "stale");
  const firstIn = (state) => sections.find((section) => stateOf(section) === state);

  lab.begin = (described) => {
    sections = described;
    waiting = null;
    lab.ask();
  };

  lab.ask = () => {
    const section = firstIn("stale") ?? sections.find((each) => stateOf(each) === "preview" && !each.shown.last);
    const final = !firstIn("stale");
    if (waiting && !(waiting.section === section && waiting.final === final && isCurrent(section, waiting.query))) {
      // Its answer may still arrive and be drawn, so the section is asked again even if the link comes back.
      if (!isCurrent(waiting.section, waiting.query) && waiting.section !== section) {
        waiting.section.shown = null;
        waiting = null;
        return lab.ask();
      }
      waiting = null;
    }
    if (section && !waiting) {
      waiting = { section, final, query: lab.query(), turn: ++turn, done: 0 };
      dash_clientside.set_props(`${section.name}-ask`, { data: { tab, turn, final, query: waiting.query } });
      setTimeout(watch, PROGRESS_MS, waiting);
    }
    lab.showActivity();
  };

  lab.answered = (status) => {
    const section = sections.find(({ name }) => name === status?.section);
    if (!section) return;
    section.shown = status;
    if (waiting?.turn === status.turn) waiting = null;
    // Drawing comes first: the next request would compete with it for the processor.
    requestAnimationFrame(() => setTimeout(lab.reflect));
    if (location.search === `?${lab.query()}`) lab.ask();
    else lab.showActivity();
  };

  // Ask again although the link is the same: one section by name, or all of them.
  lab.refresh = (name) => {
    sections.filter((section) => !name || section.name === name).forEach((section) => (section.shown = null));
    if (!name || waiting?.section.name === name) waiting = null;
    lab.ask();
  };

  async function watch(request) {
    if (request !== waiting) return;
    const progress = await fetch(lab.address(`progress/${tab}`).split("?")[0]).then((r) => r.json()).catch(() => ({}));
    request.done = progress.turn === request.turn ? progress.done : 0;
    lab.showActivity();
    setTimeout(watch, PROGRESS_MS, request);
  }

  lab.showActivity = () => {
    for (const section of sections) {
      for (const slot of section.slots) {
        document.querySelector(`[data-slot="${slot}"]`)?.setAttribute("data-state", stateOf(section));
      }
    }
    const state = ["stale", "preview", "failed"].find(firstIn) ?? "final";
    const { networks, of, last } = firstIn("preview")?.shown ?? {};
    const words = {
      stale: "Computing…",
      preview: `Preview: ${networks?.toLocaleString("en")} of ${of?.toLocaleString("en")} networks${last ? ". For all, use the command line" : ""}`,
    };
    const activity = document.getElementById("activity");
    if (activity.textContent !== (words[state] ?? "")) activity.textContent = words[state] ?? "";
    activity.style.setProperty("--done", `${100 * (waiting?.done ?? 0)}%`);
    document.body.dataset.state = state;
  };

  // A worker that dies takes its requests with it. Its successor is up within moments, so they are sent again.
  const fetchOnce = window.fetch;
  let troubled = false;
  window.fetch = async (address, options) => {
    if (!String(address).includes("_dash-update-component")) return fetchOnce(address, options);
    let children = "The server does not answer, so these figures may be out of date. Reload the page once it is back.";
    for (const pause of [...RETRY_MS, null]) {
      // An answer can also be cut off midway, so it is read here in full.
      const response = await fetchOnce(address, options).then((r) => r.clone().blob().then(() => r)).catch(() => null);
      if (response?.ok) {
        if (troubled) dash_clientside.set_props("trouble", { children: null });
        troubled = false;
        return response;
      }
      if (response && ![502, 503, 504].includes(response.status)) {
        const ours = response.headers.get("Content-Type")?.startsWith("text/plain");
        children = ours ? await response.text() : `The request was refused (${response.status}). Reload the page.`;
        break;
      }
      if (pause) await new Promise((resume) => setTimeout(resume, pause));
    }
    dash_clientside.set_props("trouble", { children });
    troubled = true;
    waiting = null;
    return new Response(null, { status: 204 });
  };
})();

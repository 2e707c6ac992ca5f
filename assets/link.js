// The link's query is the dashboard's whole state. Controls and buttons write to it, and the page follows it.
(() => {
  const lab = (window.lab ??= {});
  const QUIET_MS = 130; // changes closer together than this are one gesture, and only its last is computed
  const SAME_STEP_MS = 1000; // and those to one parameter closer than this are one step for the Back button
  const OF_ONE_DATASET = ["quarter", "top_at", "from", "to", "only_bank", "only_country", "fill_in", "bank"];

  let state = new URLSearchParams(location.search);
  let defaults = {};
  let controls = [];
  let openedPath = null;
  let last = { keys: "", changed: 0, written: "", at: 0 };
  let timer = null;
  let dragging = false;

  const values = (key) => (state.has(key) ? state.getAll(key) : (defaults[key] ?? []));
  const props = (id) => dash_component_api.getLayout(id)?.props;
  const tidy = (number) => Number(number.toPrecision(12));
  const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
  const empty = (value) => value === null || value === undefined || value === "";

  const FORMS = {
    percent: { show: ([text]) => tidy(100 * text), write: (value) => [String(tidy(value / 100))] },
    text: { show: ([text]) => text ?? null, write: (value) => [String(value)] },
    list: { show: (texts) => texts, write: (value) => value },
    stop: {
      show: ([text], { marks }) => marks.find((mark) => mark.name === text)?.value ?? 0,
      write: (value, { marks }) => [marks[Math.min(value, marks.length - 1)].name],
    },
  };

  const inStep = (id, now) => String(now.value ?? "") === String(FORMS[id.form].show(values(id.control), now) ?? "");

  // A box holds a number to its range only when the focus leaves it, and then tells nobody.
  function typed({ value, min = -Infinity, max = Infinity }) {
    return empty(value) || isNaN(value) ? null : Math.min(Math.max(Number(value), min), max);
  }

  function changed(query, changes) {
    const result = new URLSearchParams(query);
    if (changes.dataset) OF_ONE_DATASET.forEach((key) => result.delete(key));
    for (const [key, value] of Object.entries(changes)) {
      result.delete(key);
      [value ?? []].flat().forEach((text) => result.append(key, text));
    }
    return result;
  }

  lab.address = (path, changes = {}) => {
    const prefix = JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
    return `${prefix}${path.replace(/^\//, "")}?${changed(state, changes)}`;
  };
  lab.query = () => String(state);
  lab.get = (key) => values(key)[0];

  // Show the state in the controls, links and buttons.
  lab.reflect = () => {
    for (const id of controls) {
      const now = props(id);
      if (now && !inStep(id, now)) {
        dash_clientside.set_props(id, { value: FORMS[id.form].show(values(id.control), now) });
      }
    }
    for (const element of document.querySelectorAll("[data-page], [data-file], [data-set]")) {
      const { page, file, set = "{}" } = element.dataset;
      const changes = JSON.parse(set);
      if (page || file) element.href = lab.address(page ?? file, changes);
      const chosen = page
        ? element.pathname === location.pathname && "page"
        : !file && Object.entries(changes).every(([key, texts]) => same(values(key), texts));
      element.setAttribute("aria-current", chosen);
    }
  };

  function commit() {
    clearTimeout(timer);
    timer = null;
    if (location.pathname !== openedPath) return;
    if (location.search !== `?${state}`) {
      const continues = last.written === last.keys && Date.now() - last.at < SAME_STEP_MS;
      history[continues ? "replaceState" : "pushState"](null, "", `?${state}`);
      last = { ...last, written: last.keys, at: Date.now() };
    }
    lab.ask();
  }

  // Set link parameters: each to a text, a list of texts, or null to take it away.
  lab.set = (changes) => {
    const gesture = dragging || Date.now() - last.changed < QUIET_MS;
    state = changed(state, changes);
    last = { ...last, keys: String(Object.keys(changes)), changed: Date.now() };
    clearTimeout(timer);
    if (gesture) timer = setTimeout(commit, QUIET_MS);
    else commit();
    lab.reflect();
    lab.showActivity();
  };

  // Open a page afresh, with the scenario as it is but for `changes`.
  lab.go = (path, changes) => {
    clearTimeout(timer);
    history.pushState(null, "", lab.address(path, changes));
    dispatchEvent(new CustomEvent("_dashprivate_pushstate"));
    scrollTo(0, 0);
  };

  lab.open = (page, ids) => {
    controls = ids;
    state = new URLSearchParams(page.query);
    defaults = page.defaults;
    openedPath = location.pathname;
    history.replaceState(null, "", `?${state}${location.hash}`);
    lab.begin(page.sections);
    lab.reflect();
  };

  lab.controlled = (triggered) => {
    if (location.pathname !== openedPath) return;
    for (const { prop_id: name } of triggered) {
      if (!name.startsWith("{")) continue;
      const id = JSON.parse(name.slice(0, name.lastIndexOf(".")));
      const now = props(id);
      if (!now || now.value === undefined || inStep(id, now)) continue;
      const value = id.part === "box" ? typed(now) : now.value;
      lab.set({ [id.control]: empty(value) ? null : FORMS[id.form].write(value, now) });
      // A value typed past the end of its slider needs a longer one.
      if (value > props({ ...id, part: "slider" })?.max) lab.refresh("fitted-controls");
    }
    lab.reflect();
  };

  lab.pick = (key, click) => {
    const [value] = [click?.points[0].customdata].flat();
    if (typeof value === "string") lab.set({ [key]: value });
  };

  addEventListener("click", (event) => {
    const element = event.target.closest?.("[data-page], [data-set]");
    if (!element || element.dataset.file || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const changes = JSON.parse(element.dataset.set ?? "{}");
    if (element.dataset.page && element.pathname !== location.pathname) lab.go(element.dataset.page, changes);
    else lab.set(changes);
  });

  addEventListener("pointerdown", (event) => (dragging = !!event.target.closest?.(".mantine-Slider-root")), true);
  for (const name of ["pointerup", "pointercancel"]) {
    addEventListener(name, () => {
      dragging = false;
      if (timer) commit();
    });
  }

  // Within one page, Back changes the scenario in place. Dash would lay the page out again, with empty charts.
  addEventListener("popstate", (event) => {
    if (location.pathname !== openedPath) return;
    event.stopImmediatePropagation();
    state = new URLSearchParams(location.search);
    last.written = "";
    commit();
    lab.reflect();
  });
})();

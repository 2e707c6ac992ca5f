// What only a browser can do for the Data page: take files and post them, move the focus, and read its own address.
// It is no module, since Dash needs `dash_clientside.data` as soon as the page is laid out.
(() => {
  /** @typedef {{ file: File, name: string }} Picked `name` is the file's path, if it came in a folder */
  /** @typedef {{ field: string, how: string, onto?: string, replace?: string }} Purpose */

  const LOST = "The connection to the server was lost. Try again.";
  const MAYBE_PROXY = " If it happens again, a proxy may be refusing an upload of this size.";
  const BY_PROXY =
    "The upload is larger than the proxy in front of this server allows. Ask your operator to raise its limit.";

  /** @type {(selector: string) => HTMLElement | null} */
  const one = (selector) => document.querySelector(selector);
  /** @type {(id: string, properties: object) => unknown} */
  const update = (id, properties) => one(".intake") && dash_clientside.set_props(id, properties);
  /** @type {(path: string) => boolean} what a system or an open workbook leaves in a folder */
  const isLitter = (path) => /(^|\/)(\.|~\$|__MACOSX\/|(thumbs\.db|desktop\.ini)$)/i.test(path);

  // The name under which the server keeps this tab's files, together with a cookie.
  const tab = sessionStorage.uploadTab ??= String(crypto.getRandomValues(new Uint32Array(2)));
  let aim = "", posting = Promise.resolve();

  /** Gives the reason why the files were not taken, if any. @param {Picked[]} picked @param {Purpose} purpose */
  async function post(picked, { field, ...fields }) {
    const rules = JSON.parse(one("[data-rules]")?.dataset.rules ?? "{}"), body = new FormData();
    const bytes = picked.reduce((sum, { file }) => sum + file.size, 0);
    if (!picked.length) return "There are no files in that folder.";
    if (picked.length > rules.files) return rules.tooMany;
    if (bytes > rules.bytes) return `${picked.length > 1 ? "The sum of these files" : picked[0].name} ${rules.tooLarge}`;
    for (const [key, text] of Object.entries({ tab, ...fields })) body.append(key, text ?? "");
    for (const { file, name } of picked) {
      const content = await file.arrayBuffer().catch(() => null);
      if (!content) return `${name} cannot be opened. Close it if it is in use, and choose it again.`;
      body.append(/\.toml$/i.test(name) ? "recipe" : field, new Blob([content]), name);
    }
    const response = await fetch(rules.route, { method: "POST", body }).catch(() => null);
    if (!response) return bytes > 1e6 ? LOST + MAYBE_PROXY : LOST;
    if (response.redirected) return "You are no longer signed in. Reload the page.";
    if (response.ok) return "";
    if (response.headers.get("Content-Type")?.startsWith("text/plain")) return response.text();
    return response.status === 413 ? BY_PROXY : `The server answered HTTP ${response.status}. Try again.`;
  }

  /** @param {Picked[] | Promise<Picked[]>} picked @param {Purpose} purpose */
  function send(picked, purpose) {
    update("dialog", { opened: false });
    posting = posting.then(async () => {
      update("upload-progress", { children: "Sending…" });
      update("upload-busy", { hidden: false });
      const refusal = await Promise.resolve(picked).then(
        (files) => post(files, purpose),
        () => "That folder cannot be opened. Choose its files instead.",
      );
      aim = "#upload-answer";
      sessionStorage.hasUpload = "yes";
      update("upload-sent", { data: { refusal, at: Date.now() } });
    });
  }

  /** A new input each time, since one that is used again is silent when it is given the same file.
   * @param {DOMStringMap} about
   */
  function choose({ choose: field = "", how = "", onto, folder, replace, menu }) {
    if (menu) replace = String(dash_component_api.getLayout(menu)?.props.value);
    const kind = field === "recipe" ? { accept: ".toml" } : { multiple: true, webkitdirectory: folder !== undefined };
    const input = document.createElement("input");
    Object.assign(input, { type: "file" }, kind);
    input.onchange = () => {
      const picked = [...input.files ?? []].map((file) => ({ file, name: file.webkitRelativePath || file.name }));
      const wanted = picked.filter(({ name }) => !input.webkitdirectory || !isLitter(name.slice(name.indexOf("/"))));
      send(wanted, { field, how, onto, replace });
    };
    input.click();
  }

  /** @type {(entry: FileSystemEntry) => Promise<Picked[]>} */
  async function filesUnder(entry) {
    if (entry.isFile) {
      const file = await new Promise((give, fail) => /** @type {FileSystemFileEntry} */ (entry).file(give, fail));
      return [{ file, name: entry.fullPath.slice(1) }];
    }
    const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
    for (const found = [];;) {
      /** @type {FileSystemEntry[]} a folder's entries come in batches, of which the last is empty */
      const batch = await new Promise((give, fail) => reader.readEntries(give, fail));
      if (!batch.length) return found;
      for (const each of batch) if (!isLitter(each.name)) found.push(...await filesUnder(each));
    }
  }

  // A file that misses a well would otherwise be opened by the browser in place of the dashboard.
  for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    addEventListener(name, (event) => {
      const wells = [...document.querySelectorAll(".well")];
      if (!wells.length || !event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      const target = wells.find((well) => event.composedPath().includes(well)) ?? wells[0];
      for (const well of wells) well.toggleAttribute("data-over", name === "dragover" && well === target);
      if (name !== "drop") return;
      const found = [...event.dataTransfer.items].map((item) => {
        const entry = item.webkitGetAsEntry(), file = item.getAsFile();
        return entry?.isDirectory ? filesUnder(entry) : file ? [{ file, name: file.name }] : [];
      });
      send(Promise.all(found).then((all) => all.flat()), { field: target.getAttribute("data-field") ?? "", how: "dropped" });
    });
  }

  addEventListener("click", async ({ target }) => {
    const element = target instanceof Element && target.closest("[data-choose], [data-aim], #dialog-copy");
    if (!(element instanceof HTMLElement)) return;
    if (element.dataset.aim) return void (aim = `[data-aimed="${element.dataset.aim}"]`);
    if (element.dataset.choose) return choose(element.dataset);
    const link = /** @type {HTMLInputElement} */ (one("#dialog-link"));
    link.select();
    // Browsers offer the clipboard only over HTTPS and on loopback.
    const copied = await navigator.clipboard?.writeText(link.value).then(() => true, () => false);
    update("dialog-copy", { children: copied ? "Copied" : "Selected: press Ctrl+C" });
  });

  // A choice in one of the preview's menus redraws the preview, so the focus is given back to the new menu's button.
  addEventListener("click", ({ target }) => {
    const name = target instanceof Element && target.closest("[role=menuitem]") &&
      one(".sheet [aria-expanded=true]")?.getAttribute("aria-label");
    if (name) aim = `.sheet [aria-label="${CSS.escape(name)}"]`;
  }, { capture: true });

  addEventListener("keydown", ({ key, target }) => {
    if (key === "Enter" && target === one("#dialog-field")) one("[data-submit]")?.click();
  });

  /** @param {object} about */
  function pressed(about) {
    const query = lab.query(), elsewhere = lab.address("/", { dataset: "other" }).split("?")[1];
    update("dialog-pressed", { data: { ...about, origin: location.origin, query, query_elsewhere: elsewhere, at: Date.now() } });
  }

  function offerToRestore() {
    if (!location.hash.startsWith("#recover=") || !one(".intake")) return;
    const about = location.hash.slice("#recover=".length);
    history.replaceState(null, "", location.pathname + location.search); // or the next link copied would carry it
    pressed({ act: "restore", about });
  }
  addEventListener("hashchange", offerToRestore);

  let lastAim = "";

  /** React may replace the element some time after a callback has answered, and the focus then falls to the body. */
  function focusAim() {
    if (aim) focus(lastAim = aim);
    aim = "";
    for (const delay of [100, 300, 1000, 3000]) {
      setTimeout(() => document.activeElement === document.body && focus(lastAim), delay);
    }
  }

  /** @param {string} selector */
  function focus(selector) {
    const element = selector ? one(selector) : null;
    if (!element || element.contains(document.activeElement)) return;
    element.focus(/** @type {FocusOptions} */ ({ preventScroll: true, focusVisible: true }));
    element.scrollIntoView({ block: "nearest" });
  }

  const data = {
    reload: () => location.replace(location.pathname),
    opened() {
      setTimeout(() => {
        if (sessionStorage.hasUpload && one("#upload-read")) update("upload-sent", { data: { refusal: "" } });
        offerToRestore();
        focusAim();
      });
      return tab;
    },
    /** @param {unknown} content */
    answered(content) {
      sessionStorage.hasUpload = content ? "yes" : "";
      setTimeout(focusAim);
    },
    dialogShown: () => void setTimeout(() => one("#dialog-content [data-autofocus]")?.focus(), 50),
    press() {
      const { triggered, triggered_id: id } = dash_clientside.callback_context;
      if (triggered[0]?.value) pressed(id);
    },
  };
  Object.assign(window, { dash_clientside: { ...Reflect.get(window, "dash_clientside"), data } });
})();

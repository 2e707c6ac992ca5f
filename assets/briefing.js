// The briefing's dialog. The title and the note may be confidential, so they go in a request's body, never its address.
(() => {
  const tab = crypto.getRandomValues(new Uint32Array(4)).join("");
  const PROGRESS_MS = 400;
  const NO_ANSWER = "The server does not answer. Try again in a moment.";
  const part = (name) => document.getElementById(`briefing-${name}`);

  let turn = 0;
  let working = false;

  function show(status, problem = "") {
    part("status").textContent = status;
    part("problem").textContent = problem;
    part("progress").hidden = !working;
    part("formats").querySelectorAll("button").forEach((button) => button.setAttribute("aria-disabled", working));
  }

  async function watch(own) {
    if (!working || own !== turn) return;
    const progress = await fetch(lab.address(`progress/${tab}`).split("?")[0]).then((r) => r.json()).catch(() => ({}));
    if (progress.turn === own) part("progress").value = progress.done;
    setTimeout(watch, PROGRESS_MS, own);
  }

  function save(content, disposition) {
    const [, encoded] = /filename\*=UTF-8''([^;]+)/.exec(disposition) ?? [];
    const name = encoded ? decodeURIComponent(encoded) : /filename="?([^";]+)/.exec(disposition)[1];
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
    link.click();
    setTimeout(URL.revokeObjectURL, 60_000, link.href);
    return name;
  }

  async function ask(format) {
    const body = JSON.stringify({ format, title: part("title").value, note: part("note").value, tab, turn });
    const headers = { "Content-Type": "application/json" };
    const response = await fetch(lab.address("briefing"), { method: "POST", headers, body });
    const disposition = response.headers.get("Content-Disposition");
    if (response.ok && disposition) return [`Downloaded as ${save(await response.blob(), disposition)}.`];
    // Only the dashboard's own refusals are plain text. A proxy's would be a page of HTML.
    const explained = response.headers.get("Content-Type")?.startsWith("text/plain");
    return ["", explained ? await response.text() : `The server answered ${response.status}. Reload the page and try again.`];
  }

  async function download(format) {
    working = true;
    part("progress").removeAttribute("value");
    show("Preparing the briefing, on all the networks…");
    setTimeout(watch, PROGRESS_MS, ++turn);
    const [status, problem] = await ask(format).catch(() => ["", NO_ANSWER]);
    working = false;
    show(status, problem);
    if (problem && !part("dialog").open) part("dialog").showModal();
  }

  addEventListener("click", (event) => {
    const action = event.target.closest?.("[data-briefing]")?.dataset.briefing;
    if (action === "open") {
      if (!working) show("");
      part("dialog").showModal();
    } else if (action === "close") part("dialog").close();
    else if (action && !working) download(action);
  });
})();

// The publishers' buttons. The server answers with lines of progress, and last the dataset or the error.
(() => {
  const { intake } = lab;
  const { make, button, problem, post } = intake;
  const CUT_SHORT = "The connection to the server was lost before the download ended. Try again.";

  let running = null;
  let shown = [];

  const place = () => document.getElementById("fetch-answer");

  function draw(content = shown) {
    shown = content;
    place()?.replaceChildren(...shown);
    document.querySelectorAll("[data-act='fetch']").forEach((each) => (each.ariaDisabled = Boolean(running)));
  }

  async function lastLine(response, bar) {
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = ""; ; ) {
      const { value } = await reader.read().catch(() => ({}));
      if (value === undefined) throw new Error(CUT_SHORT);
      const lines = (rest + value).split("\n");
      rest = lines.pop();
      for (const event of lines.map((line) => JSON.parse(line))) {
        if (event.error) throw new Error(event.error);
        if (event.dataset) return event;
        if (event.done) bar.value = event.done;
      }
    }
  }

  async function download({ publisher, name }, signal) {
    const end = (which) => dash_component_api.getLayout(`fetch-${publisher}-${which}`).props.value;
    const bar = make("progress", { ariaLabel: `Downloading ${name}` });
    const stop = button("Stop", () => running.abort(), "plain");
    draw([make("p", { className: "busy" }, bar, `Downloading ${name}…`, stop)]);
    const kept = await lastLine(await post(`fetch/${publisher}`, { from: end("from"), to: end("to") }, signal), bar);
    if (place()) intake.show(intake.opening(kept));
    const stored = kept.already_stored ? `There are no new figures: you have them as “${kept.name}”.` : kept.summary;
    const open = () => lab.go("/", intake.opening(kept));
    return [make("p", {}, stored), button(`Show the charts of ${name}`, open, "primary")];
  }

  intake.drawers.push(draw);

  intake.acts.fetch = async (element) => {
    if (running) return;
    const { signal } = (running = new AbortController());
    const content = await download(element.dataset, signal).catch((error) => [
      signal.aborted ? make("p", {}, "The download was stopped.") : problem(error.message),
    ]);
    running = null;
    draw(content);
  };
})();

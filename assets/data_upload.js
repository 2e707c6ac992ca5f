// An upload is a dialogue: the files are checked after every choice, and stored only when the reader goes on.
(() => {
  const { intake } = lab;
  const { make, button, problem, post } = intake;
  const OF_EXPOSURES = /^(matrix|exposures_sheet|column:(lender|borrower|amount))$/;
  const OF_A_CLASS = /^column:asset_/;
  const NO_ANSWER = "Choose…";

  let files = {};
  let asked = new Map(); // a question stays once it is answered, so that the answer can be changed
  let answers = new Map();
  let outcome = null;
  let busy = null;
  let optionsOpen = false;

  const rules = () => JSON.parse(document.querySelector("[data-rules]").dataset.rules);
  const place = () => document.getElementById("upload-answer");
  const fields = () => ({ ...Object.fromEntries(answers), ...files });

  // An answer about one file, such as which way its matrix runs, must never be applied to the next.
  function forget(field) {
    const stale = (key) => field === "balance_sheets" || OF_EXPOSURES.test(key);
    for (const known of [asked, answers]) [...known.keys()].filter(stale).forEach((key) => known.delete(key));
    delete files[field];
  }

  function begin(text) {
    busy?.abort();
    busy = text ? Object.assign(new AbortController(), { text }) : null;
    return busy?.signal;
  }

  function conclude(result) {
    begin(null);
    outcome = result;
    draw();
    if (!result || !place()) return;
    if (!place().contains(document.activeElement)) place().focus({ preventScroll: true });
    place().scrollIntoView({ block: "nearest" });
  }

  async function take(field, file) {
    forget(field);
    outcome = null;
    begin(`Reading ${file.name}…`);
    draw();
    if (file.size > rules().bytes) return conclude({ error: `${file.name} ${rules().tooLarge}` });
    try {
      // A copy, so that what is stored is what was checked, even if the file is saved again meanwhile.
      files[field] = new File([await file.arrayBuffer()], file.name);
    } catch {
      return conclude({ error: `${file.name} cannot be opened. Choose a file, and close it if it is in use.` });
    }
    check();
  }

  async function send(path, text) {
    const signal = begin(text);
    draw();
    const answer = await post(path, fields(), signal)
      .then((response) => response.json())
      .catch((error) => ({ error: error.message }));
    return signal.aborted ? null : answer;
  }

  async function check() {
    if (!files.balance_sheets) return conclude(files.exposures ? { waiting: true } : null);
    const answer = await send("uploads/check", `Reading ${files.balance_sheets.name}…`);
    if (!answer) return;
    if (answer.problems) answer.questions.forEach((question) => asked.set(question.key, question));
    else if (answer.summary) asked = new Map([...asked].filter(([key]) => answers.has(key))); // the rest are moot
    conclude(answer);
  }

  async function save(open) {
    if (busy) return;
    const kept = await send("uploads", "Saving…");
    if (!kept) return;
    if (kept.error) return conclude({ ...outcome, refusal: kept.error });
    discard();
    if (place()) open(intake.opening(kept));
  }

  function discard() {
    forget("balance_sheets");
    files = {};
    conclude(null);
    document.getElementById("upload")?.focus({ preventScroll: true });
  }

  function menu({ key, prompt, choices }, blank) {
    const chosen = answers.get(key) ?? "";
    const onchange = ({ target: { value } }) => {
      if (value) answers.set(key, value);
      else answers.delete(key);
      if (key.startsWith("column:") && !asked.has(key)) asked.set(key, { key, prompt, choices });
      check();
    };
    const option = rules().options.find((each) => each.key === key);
    const words = (choice) => (option?.choices.length ? choice.replace("-", " ") : choice);
    const values = [...new Set(["", ...choices, chosen])];
    const items = values.map((value) => make("option", { value }, words(value) || blank));
    const control = choices.length ? make("select", {}, items) : make("input", { placeholder: blank });
    Object.assign(control, { id: `answer-${key}`, value: chosen, onchange });
    const text = option && !prompt.toLowerCase().includes(option.label.toLowerCase()) ? `${option.label}. ${prompt}` : prompt;
    return make("div", {}, make("label", { htmlFor: control.id }, text), control);
  }

  // Any unused header could be a class of its own. One menu offers them all, and each that is taken gets its own.
  function classMenu(questions) {
    const onchange = ({ target: { value } }) => {
      const question = questions.find(({ key }) => key === value);
      asked.set(value, question);
      answers.set(value, question.choices[0]);
      check();
    };
    const items = questions.map(({ key, choices }) => make("option", { value: key }, choices[0]));
    const control = make("select", { id: "answer-class", onchange }, make("option", { value: "" }, NO_ANSWER), items);
    return make("div", {}, make("label", { htmlFor: control.id }, "Add an asset class to shock"), control);
  }

  function menus(...acts) {
    const open = outcome.summary ? outcome.questions.filter(({ key }) => !answers.has(key)) : [];
    const classes = open.filter(({ key }) => OF_A_CLASS.test(key));
    const offered = open.filter(({ key }) => !asked.has(key) && !OF_A_CLASS.test(key));
    const others = rules().options.filter(({ key }) => !asked.has(key) && (files.exposures || !OF_EXPOSURES.test(key)));
    const group = (items) => items.length > 0 && make("div", { className: "questions" }, items);
    const title = open.length ? "Use another column, or read the file another way" : "Read the file another way";
    const more = make(
      "details",
      { open: optionsOpen, ontoggle: ({ target }) => (optionsOpen = target.open) },
      make("summary", {}, title),
      group([...offered.map((question) => menu(question, "None")), ...(classes.length ? [classMenu(classes)] : [])]),
      group(others.map(({ key, label, choices }) => menu({ key, prompt: label, choices }, "Automatic"))),
    );
    return [group([...asked.values()].map((question) => menu(question, NO_ANSWER))), ...acts, more];
  }

  // What scrolls must be within reach of the keyboard.
  const scrolling = (className, ariaLabel, child) =>
    make("div", { className, ariaLabel, role: "group", tabIndex: 0 }, child);

  const list = (texts, style, name) =>
    texts.length > 0 && scrolling(style, name, make("ul", {}, texts.map((text) => make("li", {}, text))));

  function table({ title, headers, rows }) {
    const row = (tag, texts) =>
      make("tr", {}, texts.map((text, at) => make(tag, { className: at ? "figure" : "" }, text)));
    const head = make("thead", {}, row("th", headers));
    const body = make("tbody", {}, rows.map((texts) => row("td", texts)));
    return scrolling("listing", title, make("table", {}, make("caption", {}, title), head, body));
  }

  function faults({ problems, more, questions }) {
    const count = problems.length + more;
    const title = count === 1 ? "One thing to settle" : `${count.toLocaleString("en")} things to settle`;
    const next = questions.length ? "Answer below, or correct the file" : "Correct the file";
    return [
      make("h2", { role: "alert" }, title),
      make("p", { className: "help" }, `Nothing has been stored. ${next} and choose it again.`),
      list([...problems, ...(more ? [`and ${more.toLocaleString("en")} more.`] : [])], "faults", "Problems"),
      ...menus(make("div", { className: "acts" }, button("Discard", discard))),
    ];
  }

  function ready({ summary, notices, largest, stored_as: name, refusal }) {
    const acts = [
      button(name ? "Show the charts" : "Save and show the charts", () => save((link) => lab.go("/", link)), "primary"),
      button(name ? "Review it here" : "Save and review it here", () => save(intake.show)),
      button("Discard", discard),
    ];
    return [
      make("h2", { role: "status" }, name ? `You already have these figures, as “${name}”` : "Ready to save"),
      make("p", {}, summary),
      list(notices, "notices", "Notices"),
      table(largest),
      ...menus(refusal && problem(refusal), make("div", { className: "acts" }, acts)),
    ];
  }

  function content() {
    if (outcome?.problems) return faults(outcome);
    if (outcome?.summary) return ready(outcome);
    if (outcome?.waiting) return [make("p", { role: "status" }, "Now choose the balance sheets of these banks.")];
    if (!outcome) return [];
    const again = files.balance_sheets && button(`Read ${files.balance_sheets.name} again`, check);
    return [problem(outcome.error), make("div", { className: "acts" }, again, button("Discard", discard))];
  }

  function draw() {
    if (!document.querySelector("[data-rules]")) return;
    for (const well of document.querySelectorAll(".well")) {
      const { field } = well.dataset;
      const remove = () => (forget(field), check());
      const chosen = files[field] ? [files[field].name, button("Remove", remove, "plain")] : [];
      well.querySelector(".chosen").replaceChildren(...chosen);
    }
    const focused = place().contains(document.activeElement) && document.activeElement.id;
    const bar = make("progress", { ariaLabel: "Upload" });
    const progress = busy && make("p", { className: "busy", role: "status" }, bar, busy.text);
    place().replaceChildren(...[...content(), progress].filter(Boolean));
    place().ariaBusy = Boolean(busy);
    if (focused) document.getElementById(focused)?.focus();
  }

  intake.drawers.push(draw);

  // A new input each time, since one that is used again is silent when it is given the same file.
  intake.acts.choose = (element) => {
    const onchange = ({ target }) => target.files[0] && take(element.closest(".well").dataset.field, target.files[0]);
    make("input", { type: "file", onchange }).click();
  };

  // A file that misses a well would otherwise be opened by the browser in place of the dashboard.
  for (const name of ["dragover", "dragleave", "drop"]) {
    addEventListener(name, (event) => {
      if (!document.querySelector(".well") || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      const target = event.target.closest?.(".well") ?? document.querySelector(".well");
      for (const well of document.querySelectorAll(".well")) {
        well.toggleAttribute("data-over", name === "dragover" && well === target);
      }
      if (name !== "drop") return;
      if (event.dataTransfer.files.length === 1) take(target.dataset.field, event.dataTransfer.files[0]);
      else conclude({ error: "Drop one file at a time: balance sheets in the first box, exposures in the second." });
    });
  }
})();

// Draws an upload: the files chosen, and the card that says what was read from them and asks what is needed.
/** @import { Faulty, Outcome, Question, Ready } from "./types.d.ts" */
/** @import { Field } from "./upload.mjs" */
import { go } from "../link/state.mjs";
import { button, counted, fill, lasting, make, problem, row, saveAs, scrolling } from "./elements.mjs";
import { pickMore } from "./picking.mjs";
import { classMenu, control } from "./questions.mjs";
import { showRecovery } from "./recovery.mjs";
import { show } from "./server.mjs";
import { figures, firstRows } from "./tables.mjs";
import { check, discard, events, nameOf, remove, save, upload } from "./upload.mjs";

/** @typedef {HTMLElement | false | null | undefined} Part */

const MOST_FILES_LISTED = 4;
const MOST_NOTES_UNFOLDED = 5;

const place = () => document.getElementById("upload-answer");

/** @type {(name: string, className: string, parts: Part[]) => HTMLElement} */
const box = (name, className, parts) => fill(lasting(name, null, () => make("div", { className })), parts);

/** @type {(texts: string[], style: string, name: string) => Part} */
const list = (texts, style, name) =>
  texts.length > 0 &&
  lasting(name, texts, () => scrolling(style, name, make("ul", {}, texts.map((text) => make("li", {}, text)))));

/** @type {(name: string, title: string, parts: () => Part[], open?: boolean) => HTMLElement} filled once it is open */
function folded(name, title, parts, open = false) {
  const details = lasting(name, null, () => make("details", { open, ontoggle: draw }));
  const summary = lasting(`${name} title`, title, () => make("summary", {}, title));
  return fill(details, [summary, ...(details.hasAttribute("open") ? parts() : [])]);
}

function leave() {
  discard();
  document.getElementById("upload")?.focus({ preventScroll: true });
}

/** @type {(outcome: Faulty | Ready, before: Part[], after: Part[]) => HTMLElement} */
function dialogue({ columns, rare, classes, options, headers, labels, previews }, before, after) {
  /** @type {(questions: Question[]) => HTMLElement[]} */
  const others = (questions) =>
    questions.filter(({ key }) => !upload.asked.has(key)).map((q) => control(q, { headers, labels }));
  const asked = [...upload.asked.values()].map((question) => control(question, { headers, labels }));
  const mapping = () => [
    box("columns", "questions", [...others(columns), classes.length > 0 && classMenu(classes)]),
    folded("rarer", "Rarer columns", () => [box("rare", "questions", others(rare))]),
  ];
  const side = box("side", "side", [
    ...before,
    asked.length > 0 && box("asked", "questions", asked),
    ...after,
    headers.length > 0 && folded("mapping", "Check or change the columns", mapping),
    folded("reading", "Read the files another way", () => [box("options", "questions", others(options))]),
  ]);
  return box("dialogue", "dialogue", [side, previews.length > 0 && firstRows(previews)]);
}

/** @type {(outcome: Faulty) => Part[]} */
function faults(outcome) {
  const { problems, unasked, more, asked } = outcome, count = problems.length + more;
  const title = count === 1 ? "One thing to settle" : `${counted(count, "thing")} to settle`;
  const next = asked.length ? "Answer below, or correct the file" : "Correct the file";
  const texts = [...unasked, ...(more ? [`and ${more.toLocaleString("en")} more.`] : [])];
  return [
    lasting("title", title, () => make("h2", {}, make("span", { role: "alert" }, title))),
    make("p", { className: "help" }, `Nothing has been stored. ${next} and choose it again.`),
    dialogue(outcome, [list(texts, "faults", "Problems")], []),
    row(outcome.again && button("Read again", check), button("Discard", leave)),
  ];
}

/** @type {(outcome: Ready) => Part[]} */
function ready(outcome) {
  const { summary, notices, cautions, largest, recipe, stored_as: name, refusal } = outcome, { onto } = upload;
  const doubts = outcome.asked.filter(({ key }) => !upload.answers.has(key)).length;
  const verb = onto ? "Add" : "Save";
  const title = name
    ? `You already have these figures, as “${name}”`
    : `Ready to ${onto ? `add to “${onto.name}”` : "save"}`;
  const charts = name ? "Show the charts" : `${verb} and show the charts`;
  const acts = lasting("acts", [name, verb, recipe], () =>
    row(
      button(charts, () => save((changes) => go("/", changes)), "primary"),
      button(name ? "Review it here" : `${verb} and review it here`, () => save(show)),
      recipe && button("Download the recipe", () => saveAs("recipe.toml", recipe)),
      button("Discard", leave),
    ));
  const keeping = lasting("keeping", null, () =>
    make(
      "p",
      { className: "keeping" },
      "It is private to this browser. To get it back elsewhere, or after clearing cookies, keep ",
      button("your recovery link", showRecovery, "plain"),
      ".",
    ));
  const said = [
    cautions.length > 0 &&
    folded("cautions", "Worth a second look", () => [list(cautions, "suspects", "Suspects")], true),
    notices.length > 0 &&
    folded(
      "notes",
      `${counted(notices.length, "note")} on how it was read`,
      () => [list(notices, "notices", "Notices")],
      notices.length <= MOST_NOTES_UNFOLDED,
    ),
  ];
  return [
    lasting("title", title, () => make("h2", {}, make("span", { role: "status" }, title))),
    make("p", {}, summary),
    doubts > 0 &&
    make(
      "p",
      { className: "doubt" },
      `Answer the ${
        doubts > 1 ? "questions" : "question"
      } below first, if you can: the answer may change these figures.`,
    ),
    lasting("largest", largest, () => figures(largest)),
    dialogue(outcome, [], said),
    refusal ? problem(refusal) : null,
    acts,
    !onto && keeping,
  ];
}

/** @type {(outcome: Outcome) => Part[]} */
function content(outcome) {
  if ("problems" in outcome) return faults(outcome);
  if ("summary" in outcome) return ready(outcome);
  if ("waiting" in outcome) return [make("p", { role: "status" }, outcome.waiting)];
  const sheets = upload.files.balance_sheets;
  const again = sheets.length > 0 && button(`Read ${nameOf(sheets)} again`, check);
  return [problem(outcome.error), row(again, button("Discard", leave))];
}

/** @type {(field: Field) => Part[]} */
function chosen(field) {
  const files = upload.files[field];
  const line = (/** @type {File} */ file) => {
    const away = Object.assign(button("Remove", () => remove(field, file), "plain"), {
      ariaLabel: `Remove ${file.name}`,
    });
    return make("p", {}, file.name, away);
  };
  const lines = files.length > MOST_FILES_LISTED
    ? [folded("files", nameOf(files), () => files.map(line))]
    : files.map(line);
  return field === "balance_sheets" && files.length ? [...lines, button("Add more files", pickMore, "plain")] : lines;
}

export function draw() {
  const card = place();
  if (!card) return;
  const focused = document.activeElement, { outcome, busy, onto } = upload;
  const focusedId = card.contains(focused) && focused?.id;
  for (const well of document.querySelectorAll("[data-field]")) {
    const names = well.querySelector(".chosen");
    if (names) fill(names, chosen(/** @type {Field} */ (well.getAttribute("data-field"))));
  }
  const bar = make("progress", { ariaLabel: "Upload" });
  fill(card, [
    onto && !(outcome && "summary" in outcome) && make("p", { className: "help" }, `Adding to “${onto.name}”`),
    ...(outcome ? content(outcome) : []),
    busy && make("p", { className: "busy", role: "status" }, bar, busy.text),
  ]);
  card.ariaBusy = String(Boolean(busy));
  if (focusedId && focused !== document.activeElement) document.getElementById(focusedId)?.focus();
}

events.addEventListener("change", draw);
events.addEventListener("outcome", () => {
  const card = place();
  if (!upload.outcome || !card || card.contains(document.activeElement)) return;
  card.focus({ preventScroll: true });
  card.scrollIntoView({ block: "nearest" });
});

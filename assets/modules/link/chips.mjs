// A chip for each setting that differs from its default, so that none is in force unseen. A click removes it.
import { all, around, make, one, props, write } from "../page.mjs";
import * as link from "./state.mjs";
import { shown } from "./typed.mjs";

const MOST_NAMED = 3;
const MENUS = [{ part: "select", form: "text" }, { part: "select", form: "list" }, { part: "switch", form: "text" }];

/** @returns {{names?: Record<string, Record<string, string>>, idle?: Record<string, string>}} */
const inForce = () => Object(props("in-force")?.data);

/** A value as its menu calls it. @param {string} key @param {string} text */
function nameOf(key, text) {
  const menus = MENUS.flatMap((menu) => props({ control: key, ...menu })?.data ?? []);
  const option = /** @type {{value: string, label: string}[]} */ (menus).find(({ value }) => value === text);
  return option?.label ?? inForce().names?.[key]?.[text] ?? text.replaceAll("_", " ");
}

/** @param {string} key @param {string} text */
function inWords(key, text) {
  const { form } = link.settings[key];
  if (form === "quarter") return text.replace("Q", " Q");
  if (form === "percent" || form === "number") return shown(text, form);
  if (form !== "pairs") return nameOf(key, text);
  const at = text.lastIndexOf("=");
  return `${nameOf(key, text.slice(0, at))} ${shown(text.slice(at + 1), "percent")}`;
}

/** @param {string} key */
function wordsFor(key) {
  const names = link.values(key).map((text) => inWords(key, text));
  const more = names.length - MOST_NAMED + 1;
  return more > 1 ? `${names.slice(0, -more).join(", ")} and ${more} more` : names.join(", ");
}

const chipKeys = () => Object.keys(link.settings).filter((key) => link.settings[key].chip);

/** @param {string} key */
function chip(key) {
  const button = make("button", { className: "chip" }, make("span", {}, link.settings[key].label), " ", make("b", {}));
  button.dataset.chip = key;
  return button;
}

link.follow(() => {
  const [place, keys] = [one("#chips"), chipKeys().filter((key) => !link.holds(key, []))];
  if (!place) return;
  if (String(all("[data-chip]", place).map((each) => each.dataset.chip)) !== String(keys)) {
    place.replaceChildren(...keys.map(chip));
  }
  for (const [at, button] of all("[data-chip]", place).entries()) {
    const [words, idle] = [wordsFor(keys[at]), inForce().idle?.[keys[at]] ?? ""];
    write(button.lastElementChild, words);
    button.classList.toggle("idle", !!idle);
    button.title = `${idle} Click to remove “${words}”.`.trim();
  }
  one("[data-reset]")?.setAttribute("aria-disabled", String(!keys.length));
});

addEventListener("click", (event) => {
  const key = around(event, "[data-chip]")?.dataset.chip;
  const keys = key ? [key] : around(event, "[data-reset]") ? chipKeys() : [];
  if (!keys.length) return;
  link.set(Object.fromEntries(keys.map((each) => [each, null])));
  if (key) (one("[data-chip]") ?? one("[data-reset]"))?.focus(); // or the keyboard would lose its place
});

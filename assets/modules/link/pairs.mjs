// The control for a list of `class=rate` pairs: a row for each class, and a menu that adds one.
import { all, make, one } from "../page.mjs";
import * as link from "./state.mjs";
import { read, shown } from "./typed.mjs";

/** The link's rates, by class. @param {string} key */
function ratesOf(key) {
  return new Map(link.values(key).map((text) => [text.replace(/=[^=]*$/, ""), text.replace(/^.*=/, "")]));
}

/** @param {string} key @param {string} name @param {string | null} rate */
function setRate(key, name, rate) {
  const rates = ratesOf(key);
  if (rate === null) rates.delete(name);
  else rates.set(name, rate);
  link.set({ [key]: [...rates].map((pair) => pair.join("=")) });
}

/** A row that has just been added is in the link only once it has a rate.
 * @param {HTMLElement} place
 * @param {string} name
 * @param {string} label
 */
function row(place, name, label) {
  const { pairs: key = "", label: setting, rates = "{}" } = place.dataset;
  const box = make("input", { ariaLabel: `${setting}: ${label}, in per cent`, placeholder: "%", autocomplete: "off" });
  const remove = make("button", { ariaLabel: `Remove ${label}`, title: "Remove" }, "×");
  const refusal = make("p", { className: "problem", role: "alert" });
  const element = make("div", { className: "pair" }, make("span", {}, label), box, remove, refusal);
  element.dataset.name = name;
  box.dataset.takes = rates;
  box.onchange = () => {
    const typed = read(box.value, JSON.parse(rates));
    box.ariaInvalid = String("refusal" in typed);
    refusal.textContent = "refusal" in typed ? typed.refusal : "";
    if (!("text" in typed)) return;
    delete element.dataset.rate;
    setRate(key, name, typed.text);
  };
  remove.onclick = () => {
    element.remove();
    setRate(key, name, null);
    one("select", place)?.focus();
  };
  return element;
}

/** @param {HTMLElement} place */
function fill(place) {
  const { pairs: key = "", label, choices = "{}" } = place.dataset;
  /** @type {Record<string, string>} */
  const names = JSON.parse(choices);
  const rates = ratesOf(key);
  const menu = place.querySelector("select") ??
    place.appendChild(make("select", { ariaLabel: `${label}: add a class` }));
  const rows = new Map(all(".pair", place).map((each) => [each.dataset.name ?? "", each]));

  for (const [name, element] of rows) {
    if (rates.has(name) || (name in names && !element.dataset.rate)) continue;
    element.remove();
    rows.delete(name);
  }
  for (const [name, rate] of rates) {
    const element = rows.get(name) ?? place.insertBefore(row(place, name, names[name] ?? name), menu);
    rows.set(name, element);
    if (element.dataset.rate === rate) continue;
    element.dataset.rate = rate;
    Object.assign(element.children[1], { value: shown(rate, "percent"), ariaInvalid: "false" });
    element.lastElementChild?.replaceChildren();
  }

  const free = Object.keys(names).filter((name) => !rows.has(name));
  if (String([...menu.options].map(({ value }) => value)) !== String(["", ...free])) {
    menu.replaceChildren(new Option("Add an asset class…", ""), ...free.map((name) => new Option(names[name], name)));
  }
  menu.onchange = () => {
    const added = place.insertBefore(row(place, menu.value, names[menu.value]), menu);
    fill(place);
    one("input", added)?.focus();
  };
}

link.followAtRest(() => all("[data-pairs]").forEach(fill));

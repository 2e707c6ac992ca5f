// The control that answers a question: a menu, a box to type in, boxes to tick, or a sum of columns.
/** @import { Names, Question, Term } from "./types.d.ts" */
import { button, lasting, make } from "./elements.mjs";
import { answer, upload } from "./upload.mjs";

// No header holds this character.
const NONE = "\0none", TYPED = "\0typed";

/** @type {(question: Question, names: Names) => HTMLElement} */
export function control(question, names) {
  const { key, kind, prompt, choices, open, help } = question, given = upload.answers.get(key);
  const using = given ?? question.using;
  const shown = { ...question, using, blank: using.length && !open ? "Automatic" : question.blank };
  return lasting(`question ${key}`, [shown, names], () => {
    const id = `answer-${key}`, className = `question ${open && !given ? "open" : ""}`;
    if (kind === "several" && choices.length) {
      return make("fieldset", { className }, make("legend", {}, prompt), ticks(shown, id));
    }
    const parts = kind === "column" || kind === "sum" ? sum(shown, names, id) : single(shown, id);
    const label = make("label", { htmlFor: id }, prompt);
    return make("div", { className }, label, parts, help && make("p", { className: "help" }, help));
  });
}

/** @type {(texts: string[]) => HTMLOptionElement[]} */
const options = (texts) => texts.map((value) => make("option", { value }, value));

/** @type {(question: Question, id: string) => HTMLElement} */
function single({ key, kind, choices, using, blank, words }, id) {
  const value = using.map(({ choice }) => choice).join("; ");
  const items = options([...new Set(["", ...choices, value])]);
  for (const item of items) if (Object.hasOwn(words, item.value)) item.text = words[item.value];
  items[0].text = blank;
  const box = choices.length
    ? make("select", { id }, items)
    : make("input", { id, placeholder: kind === "several" ? "One, or several with ; between" : blank });
  box.value = value;
  box.onchange = () => {
    const texts = kind === "several" ? box.value.split(";").map((text) => text.trim()) : [box.value];
    answer(key, box.value ? texts.map((choice) => ({ choice })) : null);
  };
  return box;
}

/** @type {(question: Question, id: string) => HTMLElement[]} */
function ticks({ key, choices, using }, id) {
  const onchange = () => {
    const terms = boxes.filter((box) => box.checked).map((box) => ({ choice: box.value }));
    answer(key, terms.length ? terms : null, true);
  };
  const boxes = [...new Set([...using.map(({ choice }) => choice), ...choices])].sort().map((value, at) => {
    const checked = using.some(({ choice }) => choice === value);
    return make("input", { type: "checkbox", id: `${id}-${at}`, value, checked, onchange });
  });
  return boxes.map((box) => make("label", { className: "tick" }, box, box.value));
}

/**
 * A menu for each column of the sum, and for a figure, the buttons that make it longer.
 * @type {(question: Question, names: Names, id: string) => HTMLElement[]}
 */
function sum({ key, prompt, choices, kind, using, blank, open }, { headers, labels }, id) {
  /** @type {(at: number, term: Term) => HTMLElement} */
  function line(at, { choice, minus }) {
    const likely = new Set(choices), rest = [...new Set([...headers, choice])].filter((h) => h && !likely.has(h));
    const menu = make(
      "select",
      at ? { id: `${id}-${at}`, ariaLabel: `${prompt} ${minus ? "Minus" : "Plus"}` } : { id },
      make("option", { value: "" }, at ? choice ? "Take it out" : "Choose…" : blank),
      !at && !open && using.length > 0 && make("option", { value: NONE }, "None"),
      options(choices),
      choices.length && rest.length ? make("optgroup", { label: "Other columns" }, options(rest)) : options(rest),
      labels.length > 0 && make("optgroup", { label: "If the items run down the rows" }, options(labels)),
      make("option", { value: TYPED }, "Type a name…"),
    );
    menu.value = choice || (at || !using.length ? "" : NONE);
    menu.title = choice;
    /** @param {string} text */
    const take = (text) => {
      menu.parentElement?.classList.remove("unfinished");
      if (!at && (!text || text === NONE)) return answer(key, text ? [{ choice: "" }] : null);
      answer(key, using.toSpliced(at, 1, ...(text ? [{ choice: text, minus }] : [])));
    };
    menu.onchange = () => {
      if (menu.value !== TYPED) return take(menu.value);
      const box = make("input", {
        ariaLabel: `${prompt} Its name in the file`,
        onchange: () => take(box.value.trim()),
      });
      menu.parentElement?.querySelector("input")?.remove();
      menu.after(box);
      menu.parentElement?.classList.add("unfinished");
    };
    return make("div", { className: "term" }, at > 0 && make("span", { ariaHidden: "true" }, minus ? "−" : "+"), menu);
  }

  /** @type {(text: string, minus: boolean) => HTMLElement} */
  function lengthen(text, minus) {
    const onclick = () => {
      const next = line(using.length, { choice: "", minus });
      next.classList.add("unfinished");
      more.replaceWith(next);
      next.querySelector("select")?.focus();
    };
    return Object.assign(button(text, onclick, "plain"), { ariaLabel: `${text}: ${prompt}` });
  }

  const more = make("div", {}, lengthen("Add a column", false), lengthen("Subtract one", true));
  const lines = (using.length ? using : [{ choice: "" }]).map((term, at) => line(at, term));
  return kind === "sum" && using[0]?.choice ? [...lines, more] : lines;
}

/**
 * Any unused header could be a class of its own. One menu offers them all, and each that is taken gets its own.
 * @param {Question[]} classes
 */
export function classMenu(classes) {
  return lasting("classes", classes, () => {
    const items = classes.map(({ choices }, at) => make("option", { value: String(at) }, choices[0]));
    const menu = make("select", { id: "answer-class" }, make("option", { value: "" }, "Choose…"), items);
    menu.onchange = () => {
      const { key, choices } = classes[Number(menu.value)];
      answer(key, [{ choice: choices[0] }]);
    };
    const label = make("label", { htmlFor: menu.id }, "Add an asset class to shock");
    return make("div", { className: "question" }, label, menu);
  });
}

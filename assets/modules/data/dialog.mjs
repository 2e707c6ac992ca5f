// The dialogs in which an owner acts, and the box from which they copy a link.
import { button, make, problem, row } from "./elements.mjs";
import { messageOf } from "./server.mjs";

/**
 * The dialog closes once `submit` is done, and stays to say why if it fails.
 * @param {string} title
 * @param {(Node | string)[]} content  a text is a paragraph
 * @param {{ action: string, style?: string, submit: () => Promise<void>, leave?: string } | null} choice
 */
export function dialog(title, content, choice) {
  const trouble = make("div");
  const act = choice && make("button", { className: `button ${choice.style ?? "primary"}` }, choice.action);
  const leave = button(choice ? choice.leave ?? "Cancel" : "Close", () => box.close());
  const parts = content.map((part) => typeof part === "string" ? make("p", {}, part) : part);
  const form = make("form", {}, make("h2", {}, title), parts, trouble, row(leave, act));
  const box = make("dialog", { className: "owner", ariaLabel: title, onclose: () => box.remove() }, form);
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    try {
      await choice?.submit();
      box.close();
    } catch (error) {
      trouble.replaceChildren(problem(messageOf(error)));
    }
    form.ariaBusy = null;
  };
  document.body.append(box);
  box.showModal();
  box.querySelector("input")?.select();
}

/** @type {(label: string, address: URL, ...more: HTMLElement[]) => HTMLElement[]} */
export function copyable(label, address, ...more) {
  const link = make("input", { readOnly: true, value: address.href });
  link.onkeydown = (event) => event.key !== "Enter"; // which would press the dialog's own button
  const copy = button("Copy the link", async () => {
    link.select();
    // Browsers offer the clipboard only over HTTPS and on loopback.
    const copied = await navigator.clipboard?.writeText(link.value).then(() => true, () => false);
    copy.textContent = copied ? "Copied" : "Selected: press Ctrl+C";
  }, "primary");
  return [make("label", {}, label, link), make("p", {}, copy, ...more.flatMap((each) => [" ", each]))];
}

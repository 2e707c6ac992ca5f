// Choosing from a menu by typing. It is no module, since Mantine needs `looseMatch` as soon as a menu is laid out.
(() => {
  /** @param {string | null} text */
  const plain = (text) => (text ?? "").normalize("NFKD").replace(/[\s\p{M}]/gu, "").toLowerCase();

  /** "2008q3" finds "2008 Q3", and "credit" finds "Crédit".
   * @param {{options: {label: string}[], search: string, limit: number}} menu
   */
  const looseMatch = ({ options, search, limit }) =>
    options.filter(({ label }) => plain(label).includes(plain(search))).slice(0, limit);

  /** Enter takes the first match, and Tab the only one. Mantine would leave the text in the field and choose nothing.
   * @param {KeyboardEvent} event
   */
  function takeMatch({ key, target }) {
    if (!["Enter", "Tab"].includes(key) || !(target instanceof HTMLInputElement) || !target.value) return;
    const menu = document.getElementById(target.getAttribute("aria-controls") ?? "");
    if (!menu || menu.querySelector("[data-combobox-selected]")) return;
    // All of them, if the text is the current choice's.
    const options = /** @type {HTMLElement[]} */ ([...menu.querySelectorAll("[role=option]")]);
    const exact = options.filter(({ textContent }) => plain(textContent) === plain(target.value));
    const [first, second] = exact.length ? exact : options;
    if (first && !target.readOnly && first.ariaSelected !== "true" && (key === "Enter" || !second)) first.click();
  }

  Object.assign(window, { dashMantineFunctions: { looseMatch } });
  addEventListener("keydown", takeMatch, true);
})();

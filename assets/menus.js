// Choosing from a menu by typing.
(() => {
  const plain = (text) => text.normalize("NFKD").replace(/[\s\p{M}]/gu, "").toLowerCase();

  // "2008q3" finds "2008 Q3", and "credit" finds "Crédit".
  (window.dashMantineFunctions ??= {}).looseMatch = ({ options, search, limit }) =>
    options.filter(({ label }) => plain(label).includes(plain(search))).slice(0, limit);

  // Enter takes the first match, and Tab the only one. Mantine would leave the text in the field and choose nothing.
  function takeMatch({ key, target }) {
    if (!["Enter", "Tab"].includes(key) || !target.matches?.("input[aria-controls]") || !target.value) return;
    const menu = document.getElementById(target.getAttribute("aria-controls"));
    if (!menu || menu.querySelector("[data-combobox-selected]")) return;
    const options = [...menu.querySelectorAll("[role=option]")]; // all of them, if the text is the current choice's
    const exact = options.filter(({ textContent }) => plain(textContent) === plain(target.value));
    const [first, second] = exact.length ? exact : options;
    if (first && !target.readOnly && first.ariaSelected !== "true" && (key === "Enter" || !second)) first.click();
  }

  addEventListener("keydown", takeMatch, true);
})();

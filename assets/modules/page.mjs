// The page's components and elements. React owns what Dash lays out, and scripts fill only the places it leaves empty.

/** A component's properties, if it is on the page. @param {string | object} id */
export function props(id) {
  try {
    return dash_component_api.getLayout(id)?.props;
  } catch {
    return undefined;
  }
}

/** @param {string | object} id @param {object} properties */
export function setProps(id, properties) {
  if (props(id)) dash_clientside.set_props(id, properties);
}

/** @param {string} selector @param {ParentNode} within */
export const all = (
  selector,
  within = document,
) => /** @type {HTMLElement[]} */ ([...within.querySelectorAll(selector)]);

/** @param {string} selector @param {ParentNode} within */
export const one = (selector, within = document) => /** @type {HTMLElement | null} */ (within.querySelector(selector));

/** What an event happened in, if that matches. @param {Event} event @param {string} selector */
export const around = (
  { target },
  selector,
) => /** @type {HTMLElement | null} */ (target instanceof Element ? target.closest(selector) : null);

/** Writing the same again would have it read aloud and laid out again. @param {Element | null} element @param {string} text */
export function write(element, text) {
  if (element && element.textContent !== text) element.textContent = text;
}

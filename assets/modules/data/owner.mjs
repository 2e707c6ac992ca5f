// Renaming, sharing and deleting a dataset of one's own.
import * as link from "../link/state.mjs";
import { copyable, dialog } from "./dialog.mjs";
import { make } from "./elements.mjs";
import { ask, show } from "./server.mjs";

/** @typedef {{ dataset: string, name: string, token: string, longest: string }} Own */

/** @type {(element: HTMLElement) => Own} the dataset in whose row `element` is */
export const ownOf = (element) => /** @type {Own} */ ({
  .../** @type {HTMLElement} */ (element.closest("[data-dataset]")).dataset,
});

/** @type {(dataset: string) => boolean} by its id, or by its token, which starts with the id */
const isShown = (dataset) => link.get("dataset").startsWith(dataset);

/** @param {Own} own */
function rename({ dataset, name, longest }) {
  const box = make("input", { value: name, required: true, maxLength: Number(longest) });
  const submit = () => ask(`datasets/${dataset}/name`, [["name", box.value]]).then(() => show());
  dialog(`Rename “${name}”`, [make("label", {}, "New name", box)], { action: "Rename", submit });
}

/** @param {Own} own */
function share(own) {
  if (own.token) return showLink(own);
  const warning = "Anyone who is given the link can see and download its figures, until you stop sharing.";
  const submit = async () => {
    const { dataset: token } = await ask(`datasets/${own.dataset}/share`);
    show();
    setTimeout(showLink, 0, { ...own, token }); // once this dialog has closed
  };
  dialog(`Share “${own.name}”?`, [warning], { action: "Make a link", submit });
}

/** @param {Own} own */
function showLink({ dataset, name, token }) {
  // The quarter and the banks that are chosen go with the link only if they are this dataset's.
  const address = new URL(link.address("/", isShown(dataset) ? {} : { dataset }), location.href);
  address.searchParams.set("dataset", token);
  const warning = "Anyone who has this link and can reach this server can see and download its figures.";
  const submit = async () => {
    const next = await ask(`datasets/${dataset}/unshare`);
    show(link.get("dataset") === token && next);
  };
  const choice = { action: "Stop sharing", style: "danger", submit, leave: "Close" };
  dialog(`“${name}” is shared`, [warning, ...copyable("Link", address)], choice);
}

/** @param {Own} own */
function remove({ dataset, name }) {
  const warning = "Its figures are removed from the server, and links to it stop working. This cannot be undone.";
  const submit = async () => {
    const next = await ask(`datasets/${dataset}/delete`);
    show(isShown(dataset) && next);
  };
  dialog(`Delete “${name}”?`, [warning], { action: "Delete", style: "danger", submit });
}

/** @type {Record<string, (element: HTMLElement) => void>} */
export const acts = {
  rename: (element) => rename(ownOf(element)),
  share: (element) => share(ownOf(element)),
  delete: (element) => remove(ownOf(element)),
};

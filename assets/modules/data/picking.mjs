// Choosing and dropping files and folders.
/** @import { Field, Picked } from "./upload.mjs" */
import { make } from "./elements.mjs";
import { ownOf } from "./owner.mjs";
import { addTo, refuse, take } from "./upload.mjs";

/** @type {(path: string) => boolean} what a system or an open workbook leaves in a folder */
const isLitter = (path) => /(^|\/)(\.|~\$|__MACOSX\/|(thumbs\.db|desktop\.ini)$)/i.test(path);

/** @type {(element: Element) => Field} */
const fieldOf = (element) => /** @type {Field} */ (element.closest("[data-field]")?.getAttribute("data-field"));

/**
 * A new input each time, since one that is used again is silent when it is given the same file.
 * @type {(properties: Partial<HTMLInputElement>, then: (picked: Picked[]) => void) => void}
 */
function pick(properties, then) {
  const input = make("input", { type: "file", ...properties });
  input.onchange = () => {
    const picked = [...input.files ?? []].map((file) => ({ file, name: file.webkitRelativePath || file.name }));
    then(picked.filter(({ name }) => !input.webkitdirectory || !isLitter(name.slice(name.indexOf("/")))));
  };
  input.click();
}

/** @type {(entry: FileSystemEntry) => Promise<Picked[]>} */
async function filesUnder(entry) {
  if (entry.isFile) {
    const file = await new Promise((give, fail) => /** @type {FileSystemFileEntry} */ (entry).file(give, fail));
    return [{ file, name: entry.fullPath.slice(1) }];
  }
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  for (const found = [];;) {
    /** @type {FileSystemEntry[]} a folder's entries come in batches, of which the last is empty */
    const batch = await new Promise((give, fail) => reader.readEntries(give, fail));
    if (!batch.length) return found;
    for (const each of batch) if (!isLitter(each.name)) found.push(...await filesUnder(each));
  }
}

/** @type {(transfer: DataTransfer) => Promise<Picked[]>} */
async function dropped(transfer) {
  const found = [...transfer.items].map((item) => {
    const entry = item.webkitGetAsEntry(), file = item.getAsFile();
    return entry?.isDirectory ? filesUnder(entry) : file ? [{ file, name: file.name }] : [];
  });
  return (await Promise.all(found)).flat();
}

/** A file that misses a well would otherwise be opened by the browser in place of the dashboard. */
export function watchDrops() {
  for (const name of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    addEventListener(name, (event) => {
      const wells = [...document.querySelectorAll(".well")];
      if (!wells.length || !event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      const target = wells.find((well) => event.composedPath().includes(well)) ?? wells[0];
      for (const well of wells) well.toggleAttribute("data-over", name === "dragover" && well === target);
      if (name !== "drop") return;
      dropped(event.dataTransfer).then(
        (picked) => take(fieldOf(target), picked, true),
        () => refuse("That folder cannot be opened. Choose its files instead."),
      );
    });
  }
}

export const pickMore = () => pick({ multiple: true }, (picked) => take("balance_sheets", picked, true));

/** @type {Record<string, (element: HTMLElement) => void>} */
export const acts = {
  choose(element) {
    const field = fieldOf(element);
    const properties = { multiple: field === "balance_sheets", accept: field === "recipe" ? ".toml" : "" };
    pick(properties, (picked) => take(field, picked));
  },
  folder: () => pick({ webkitdirectory: true }, (picked) => take("balance_sheets", picked)),
  extend(element) {
    const own = ownOf(element);
    pick({ multiple: true }, (picked) => addTo(own, picked));
  },
};

// The recovery link: showing it to its owner, and restoring their datasets when it is opened.
import { route } from "../link/state.mjs";
import { copyable, dialog } from "./dialog.mjs";
import { button, counted, make, problem, saveAs } from "./elements.mjs";
import { ask, messageOf, show } from "./server.mjs";

const TITLE = "Your recovery link";
const MARK = "#recover=";
const ABOUT =
  "Keep it as you would a password. It brings back your datasets, and those that you upload later, in any " +
  "browser. Whoever has it can open, share and delete them.";

/** @param {{ path: string }} answer */
function showLink({ path }) {
  const [page, key] = path.split("#");
  const address = new URL(`${route(page)}#${key}`, location.href);
  const save = button("Save it as a file", () => saveAs("contagion-recovery-link.txt", `${address}\n\n${ABOUT}\n`));
  const submit = () => Promise.resolve(void setTimeout(replace)); // once this dialog has closed
  const choice = { action: "Replace it…", style: "", submit, leave: "Close" };
  dialog(TITLE, [ABOUT, ...copyable("Recovery link", address, save)], choice);
}

function replace() {
  const warning = "Earlier recovery links stop working, and your other browsers need the new one. Your datasets, and " +
    "the links by which you share them, stay as they are.";
  const submit = async () => void setTimeout(showLink, 0, await ask("recovery/replace"));
  dialog("Replace your recovery link?", [warning], { action: "Replace", style: "danger", submit });
}

/** @type {(title: string) => (error: unknown) => void} */
const failure = (title) => (error) => dialog(title, [problem(messageOf(error))], null);

export const showRecovery = () => ask("recovery/link").then(showLink, failure(TITLE));

export function offerToRestore() {
  if (!location.hash.startsWith(MARK)) return;
  /** @type {[string, string][]} */
  const fields = [["key", location.hash.slice(MARK.length)]];
  history.replaceState(null, "", location.pathname + location.search); // or the next link copied would carry it
  const submit = async () => show(await ask("recovery/restore", fields));
  const warning = "Go on only if this link is your own: whoever has it will also see what you upload from now on.";
  ask("recovery/check", fields).then((/** @type {{ names: string[] }} */ { names }) => {
    const list = make("ul", {}, names.map((name) => make("li", {}, name)));
    const title = `Restore ${counted(names.length, "dataset")} in this browser?`;
    dialog(title, [list, warning], { action: "Restore", submit });
  }, failure("Nothing was restored"));
}

export const acts = { recovery: showRecovery };

// The page states its first exhibit's source once. Under each of the others stands only what is different about it.
import { all, one, write } from "../page.mjs";

const FIT = /^density /; // differs a little from chart to chart, and the cautions say when it matters

/** @param {HTMLElement} basis */
const clauses = (basis) => (basis.dataset.source ?? "").replace(/\.$/, "").split("; ");

export function saySourceOnce() {
  const exhibits = all("main [data-source]");
  const first = exhibits.find((each) => each.dataset.source?.startsWith("Source: "));
  write(one("#page-source"), first?.dataset.source ?? "");
  const stated = first ? clauses(first) : [];
  for (const basis of exhibits) {
    const own = clauses(basis).filter((clause) => !stated.includes(clause) && !FIT.test(clause)).join("; ");
    const synthetic = /^Source: [^;]*synthetic/i.test(basis.dataset.source ?? "") && !/synthetic/i.test(own);
    const said = [own && `${own[0].toUpperCase()}${own.slice(1)}.`, synthetic && "The data is synthetic."];
    write(basis, said.filter(Boolean).join(" "));
  }
}

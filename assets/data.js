// What the Data page's scripts share. React owns the controls, and these scripts fill only the places it leaves empty.
(() => {
  const lab = (window.lab ??= {});
  const intake = (lab.intake = { acts: {}, drawers: [] });
  const LOST = "The connection to the server was lost. Try again.";
  const BY_PROXY = {
    413: "The file is larger than the proxy in front of this server allows. Ask your operator to raise its limit.",
  };
  let aim = null;

  // Children that are text stay text.
  intake.make = (tag, properties, ...children) => {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children.flat().filter(Boolean));
    return element;
  };

  intake.button = (text, onclick, style = "") =>
    intake.make("button", { type: "button", className: `button ${style}`, onclick }, text);

  intake.problem = (text) => intake.make("p", { className: "problem", role: "alert" }, text);

  // The server refuses in plain text. Any other refusal is a proxy's.
  intake.post = async (path, fields = {}, signal = null) => {
    const body = new FormData();
    Object.entries(fields).forEach(([key, value]) => body.append(key, value));
    const response = await fetch(lab.address(path).split("?")[0], { method: "POST", body, signal }).catch(() => {
      const large = Object.values(fields).some((value) => value.size > 1e6);
      throw new Error(LOST + (large ? " If it happens again, a proxy may be refusing a file of this size." : ""));
    });
    if (response.redirected) throw new Error("You are no longer signed in. Reload the page.");
    if (response.ok) return response;
    if (response.headers.get("Content-Type")?.startsWith("text/plain")) throw new Error(await response.text());
    throw new Error(BY_PROXY[response.status] ?? `The server answered HTTP ${response.status}. Try again.`);
  };

  // The link's changes for a dataset just kept. The scenario stays, unless the dataset lacks its asset class.
  intake.opening = ({ dataset, asset_classes: classes }) =>
    classes.includes(lab.get("asset_class")) ? { dataset } : { dataset, asset_class: null, shock: null };

  // A dataset's name or sharing can change while the link stays the same.
  intake.show = (changes) => {
    if (changes) lab.set(changes);
    lab.refresh();
  };

  // An upload or a download that is under way outlives a visit to another page.
  intake.opened = () =>
    requestAnimationFrame(() => {
      intake.drawers.forEach((draw) => draw());
      document.getElementById(aim)?.focus({ focusVisible: true });
      aim = null;
    });

  addEventListener("click", (event) => {
    const element = event.target.closest?.("[data-act], [data-aim]");
    if (element?.dataset.aim) aim = element.dataset.aim;
    else if (element) intake.acts[element.dataset.act](element);
  });
})();

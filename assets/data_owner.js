// Renaming, sharing and deleting a dataset of one's own, each in a dialog.
(() => {
  const { intake } = lab;
  const { make, button, problem } = intake;

  // `submit` is given a function that posts to one of the dataset's routes. The dialog stays if it throws.
  function ask(dataset, title, content, [action, style], submit, leave = "Cancel") {
    const trouble = make("div");
    const onsubmit = async (event) => {
      event.preventDefault();
      try {
        await submit(async (route, fields) => (await intake.post(`datasets/${dataset}/${route}`, fields)).json());
        dialog.close();
      } catch (error) {
        trouble.replaceChildren(problem(error.message));
      }
    };
    const acts = [button(leave, () => dialog.close()), make("button", { className: `button ${style}` }, action)];
    const foot = make("div", { className: "acts" }, acts);
    const form = make("form", { onsubmit }, make("h2", {}, title), content, trouble, foot);
    const dialog = make("dialog", { className: "owner", ariaLabel: title, onclose: () => dialog.remove() }, form);
    document.body.append(dialog);
    dialog.showModal();
  }

  // The page may be showing the dataset by its id or by its token, which starts with the id.
  const isShown = (dataset) => lab.get("dataset").startsWith(dataset);

  function showLink({ dataset, name }, token) {
    // The quarter and the banks that are chosen go with the link only if they are this dataset's.
    const address = new URL(lab.address("/", isShown(dataset) ? {} : { dataset }), location);
    address.searchParams.set("dataset", token);
    const link = make("input", { readOnly: true, value: address.href });
    const copy = button("Copy the link", async () => {
      link.select();
      // Browsers offer the clipboard only over HTTPS and on loopback.
      const copied = await navigator.clipboard?.writeText(link.value).then(() => true, () => false);
      copy.textContent = copied ? "Copied" : "Selected: press Ctrl+C";
    }, "primary");
    const content = [
      make("p", {}, "Anyone who has this link and can reach this server can see and download its figures."),
      make("label", {}, "Link", link),
      make("p", {}, copy),
    ];
    const unshare = async (post) => {
      const next = await post("unshare");
      intake.show(lab.get("dataset") === token && next);
    };
    ask(dataset, `“${name}” is shared`, content, ["Stop sharing", "danger"], unshare, "Close");
    link.onkeydown = (event) => event.key !== "Enter"; // which would press "Stop sharing"
    link.select();
  }

  const ACTS = {
    rename({ dataset, name, longest }) {
      const box = make("input", { value: name, required: true, maxLength: longest });
      ask(dataset, `Rename “${name}”`, make("label", {}, "New name", box), ["Rename", "primary"], async (post) => {
        await post("name", { name: box.value });
        intake.show();
      });
      box.select();
    },
    share(row) {
      if (row.token) return showLink(row, row.token);
      const warning = "Anyone who is given the link can see and download its figures, until you stop sharing.";
      ask(row.dataset, `Share “${row.name}”?`, make("p", {}, warning), ["Make a link", "primary"], async (post) => {
        const { dataset: token } = await post("share");
        intake.show();
        setTimeout(showLink, 0, row, token); // once this dialog has closed
      });
    },
    delete({ dataset, name }) {
      const warning = "Its figures are removed from the server, and links to it stop working. This cannot be undone.";
      ask(dataset, `Delete “${name}”?`, make("p", {}, warning), ["Delete", "danger"], async (post) => {
        const next = await post("delete");
        intake.show(isShown(dataset) && next);
      });
    },
  };

  for (const [name, act] of Object.entries(ACTS)) {
    intake.acts[name] = (element) => act({ ...element.closest("[data-dataset]").dataset });
  }
})();

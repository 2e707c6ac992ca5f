// Pins the scenario as the link has it at this moment: the parameters that the button names, as one parameter.
addEventListener("click", (event) => {
  const keys = event.target.closest?.("[data-pin]")?.dataset.pin.split(" ");
  if (!keys) return;
  const scenario = [...new URLSearchParams(lab.query())].filter(([key]) => keys.includes(key));
  lab.set({ pinned: String(new URLSearchParams(scenario)) });
});

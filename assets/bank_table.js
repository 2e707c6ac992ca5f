// What the table of banks asks of the browser. It is no module, since the grid needs these as soon as it is laid out.
/**
 * @typedef {{data: {id: string, name: string, full: string, figures: number[], texts: string[]}}} Row
 * @typedef {Row & {event: KeyboardEvent, api: Grid}} RowEvent
 */
Object.assign(window, {
  dashAgGridFunctions: {
    /** @param {Row} row @param {number} position */
    bankFigure: ({ data }, position) => data.figures[position],
    /** @param {Row} row @param {number} position */
    bankText: ({ data }, position) => data.texts[position],
    /** @param {Row} row */
    bankWords: ({ data }) => `${data.name} ${data.full} ${data.id}`,
    markBank: () => Reflect.get(window, "lab").markBank(),
    /** @param {RowEvent} sorted */
    showFirstBank: ({ api }) => api.getDisplayedRowCount() && api.ensureIndexVisible(0),
    /** @param {RowEvent} chosen */
    chooseBank: ({ data, event }) => {
      if (event.type === "keydown" && !["Enter", " "].includes(event.key)) return;
      event.preventDefault();
      Reflect.get(window, "lab").set({ bank: data.id });
    },
  },
});

// As much of AG Grid as the scripts use.
interface GridRow {
  displayed: boolean;
  isSelected(): boolean;
  setSelected(selected: boolean, alone: boolean): void;
}
interface Grid {
  deselectAll(): void;
  ensureIndexVisible(index: number): void;
  ensureNodeVisible(row: GridRow): void;
  getDisplayedRowCount(): number;
  getRowNode(id: string): GridRow | undefined;
  isDestroyed(): boolean;
  setGridOption(name: string, value: unknown): void;
}
declare const dash_ag_grid: { getApiAsync(id: string): Promise<Grid> };

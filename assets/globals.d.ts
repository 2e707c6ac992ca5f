// As much of Dash, plotly and AG Grid as the scripts use.
declare const dash_clientside: {
  set_props(id: string | object, properties: object): void;
  no_update: object;
  callback_context: { triggered: { value: unknown }[]; triggered_id: object };
};
declare const lab: { query(): string; address(path: string, changes: object): string };
declare const dash_component_api: { getLayout(id: string | object): { props: Record<string, unknown> } | undefined };
declare const dash_ag_grid: { getApiAsync(id: string): Promise<Grid> };

interface Plot extends HTMLElement {
  data: { meta?: string }[];
  layout: { xaxis?: { range: (number | string)[] }; meta?: { selected?: number | string; quarters?: string[] } };
  on?(event: string, listener: (event: { points: Record<string, unknown>[] }) => void): void;
}
interface Grid {
  ensureIndexVisible(index: number): void;
  ensureNodeVisible(row: object): void;
  getDisplayedRowCount(): number;
  getRowNode(id: string): { displayed: boolean } | undefined;
  isDestroyed(): boolean;
  setGridOption(name: string, value: unknown): void;
}

// What Dash gives the scripts in this folder.
declare const dash_clientside: {
  set_props(id: string | object, properties: object): void;
  no_update: object;
};
declare const dash_component_api: {
  getLayout(id: string | object): { props: Record<string, unknown> } | undefined;
};

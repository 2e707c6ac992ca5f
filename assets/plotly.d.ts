// As much of plotly as the scripts use. `report/drawing/screen.py` writes a figure's `meta`.
interface Figure {
  data: { legendgroup?: string; visible?: boolean }[];
  layout: {
    margin: { r: number };
    yaxis: { range: number[] };
    font?: { family: string };
    annotations?: object[];
    meta?: {
      title: string;
      source: string;
      selected?: number | string | null;
      quarters?: string[];
      reach?: number;
      ends?: { name: string; colour: string; legendgroup?: string; x: number | string; y: number; tallest: number }[];
    };
  };
}
interface PlotAxis {
  _offset: number;
  _length: number;
  d2p(value: number | string): number;
}
interface Plot extends HTMLElement, Figure {
  _fullLayout?: { xaxis?: PlotAxis; yaxis?: PlotAxis };
  on?(event: string, listener: () => void): void;
}
declare const Plotly: {
  downloadImage(figure: object, options: object): Promise<string>;
};

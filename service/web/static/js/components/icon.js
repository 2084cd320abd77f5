import { html } from "../lib/ui.js";

const RING = "M3 12a9 9 0 1 0 18 0 9 9 0 1 0-18 0";
const PATHS = {
  good: `${RING}m5 .5 3 3 5-6`,
  info: `${RING}m9-1v5m0-8.2v.1`,
  bad: `${RING}m9-4.5V13m0 3.2v.1`,
  warn: "M12 4 2.5 20h19zm0 6v4.5m0 2.7v.1",
  upload: "M12 15V4M7.5 8.5 12 4l4.5 4.5M4 15v5h16v-5",
  download: "M12 4v11m-4.5-4.5L12 15l4.5-4.5M4 16v4h16v-4",
  edit: "M4 20h4L19 9l-4-4L4 16zM13 7l4 4",
  stop: `${RING}m6.5-2.5h5v5h-5z`,
  remove: "M5 7h14M10 7V4h4v3M7 7l1 13h8l1-13",
  next: "M5 12h14m-5-5 5 5-5 5",
  leave: "M10 5H5v14h5m0-7h10m-4-4 4 4-4 4",
};

export const Spinner = () => html`<span class="spinner" aria-hidden="true"></span>`;

export const Icon = ({ name, busy }) =>
  busy ? html`<${Spinner} />` : html`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d=${PATHS[name]} /></svg>`;

import { html, useEffect, useRef, useState } from "../lib/ui.js";
import { theme } from "./style.js";

// The library is a megabyte, so it loads with the first chart.
const library = () => import("../../vendor/echarts/echarts.esm.min.js");

/** Draws `option(width)`, at a `height` that may also be a function of the width. `label` says what it shows to those who cannot see it. */
export function Chart({ label, option, height, onPick }) {
  const holder = useRef();
  const [chart, setChart] = useState(null);
  const [width, setWidth] = useState(0);

  useEffect(() => {
    let drawn, gone;
    const observer = new ResizeObserver(([entry]) => setWidth(entry.contentRect.width));
    Promise.all([library(), document.fonts.ready]).then(([echarts]) => {
      if (gone) return;
      drawn = echarts.init(holder.current, theme());
      observer.observe(holder.current);
      setChart(drawn);
    });
    return () => {
      gone = true;
      observer.disconnect();
      drawn?.dispose();
    };
  }, []);

  useEffect(() => {
    if (!chart || !width || chart.isDisposed()) return;
    chart.resize();
    chart.setOption({ animation: false, ...option(width) }, { replaceMerge: ["series"] });
    chart.off("click");
    if (onPick) chart.on("click", ({ data }) => onPick(data));
  }, [chart, width, option, height]);

  return html`<div class="chart" ref=${holder} role="img" aria-label=${label} style=${{ height: typeof height === "function" ? height(width) : height }}></div>`;
}

// A table's row that opens to more.
import { html, useLayoutEffect, useRef } from "../lib/ui.js";

export const Opener = ({ open, onClick, children }) => html`
  <button class="link" aria-pressed=${String(open)} onClick=${onClick}>${children}</button>`;

/** Takes the focus when it appears, so give it the row's key. */
export function Detail({ title, children }) {
  const heading = useRef();
  useLayoutEffect(() => {
    heading.current.focus({ preventScroll: true });
    heading.current.parentElement.scrollIntoView({ block: "nearest" });
  }, []);
  return html`<div class="detail stack tight"><h3 ref=${heading} tabindex="-1">${title}</h3>${children}</div>`;
}

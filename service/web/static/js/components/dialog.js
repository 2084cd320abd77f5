import { html, useLayoutEffect, useRef } from "../lib/ui.js";

/** A modal form. The browser traps the focus in it and closes it on Escape. */
export function Dialog({ title, confirm, tone = "primary", onConfirm, onDismiss, children }) {
  const dialog = useRef();
  useLayoutEffect(() => dialog.current.showModal(), []);
  function submit(event) {
    event.preventDefault();
    event.stopPropagation(); // it may be inside another form
    onConfirm(Object.fromEntries(new FormData(event.target)));
  }
  return html`
    <dialog ref=${dialog} aria-label=${title} onclose=${onDismiss}>
      <form class="stack" onSubmit=${submit}>
        <h2>${title}</h2>
        ${children}
        <footer class="row">
          <button type="button" class="button" onClick=${() => dialog.current.close()}>Cancel</button>
          <button class="button ${tone}">${confirm}</button>
        </footer>
      </form>
    </dialog>`;
}

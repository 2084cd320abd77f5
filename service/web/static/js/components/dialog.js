import { html, useLayoutEffect, useRef } from "../lib/ui.js";

/** A modal form, which only informs if it has no `confirm`. `others` are further buttons. The browser traps the focus, and closes it on Escape. */
export function Dialog({ title, confirm, tone = "primary", others, onConfirm, onDismiss, children }) {
  const dialog = useRef();
  useLayoutEffect(() => {
    const opener = document.activeElement;
    dialog.current.showModal();
    // A browser gives the focus back when a dialog is closed, but not when it is removed.
    return () => setTimeout(() => document.activeElement === document.body && opener.focus({ preventScroll: true }));
  }, []);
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
          <button type="button" class="button" onClick=${() => dialog.current.close()}>${confirm ? "Cancel" : "Close"}</button>
          ${others}
          ${confirm && html`<button class="button ${tone}">${confirm}</button>`}
        </footer>
      </form>
    </dialog>`;
}

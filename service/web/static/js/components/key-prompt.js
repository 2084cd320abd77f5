import { keyQuestion } from "../lib/api.js";
import { html } from "../lib/ui.js";
import { Labelled } from "./controls.js";
import { Dialog } from "./dialog.js";
import { Notice } from "./messages.js";

export function KeyPrompt() {
  const question = keyQuestion.use();
  if (!question) return null;
  return html`
    <${Dialog} key=${question} title="Enter your API key" confirm="Continue"
      onConfirm=${({ key }) => question.answer(key.trim())} onDismiss=${() => question.answer(null)}>
      <p class="muted">This server keeps each team's plans apart. Whoever runs it can give you a key.</p>
      ${question.refused && html`<${Notice} tone="bad">That key was not accepted. Check it and try again.<//>`}
      <${Labelled} id="key" label="API key" hint="It is kept in this tab only, until you close it." control=${(attributes) => html`
        <input ...${attributes} type="password" autocomplete="current-password" required
          pattern="[ -~]+" title="Letters, digits and punctuation, without accents" />`} />
    <//>`;
}

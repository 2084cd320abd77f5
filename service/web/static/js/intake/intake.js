// From a forecast or a history to a season. The server reads, fits and builds; this page asks and shows.
import { useDrop } from "../components/dropzone.js";
import { Card, PageHead } from "../components/layout.js";
import { Empty, Failure, Notice, Waiting } from "../components/messages.js";
import { edit } from "../editor/draft.js";
import { count } from "../lib/format.js";
import { useFileAction, useLoad } from "../lib/hooks.js";
import { html, useState } from "../lib/ui.js";
import { Columns, MEANINGS, Meanings, Products } from "./columns.js";
import { choose, intake, openFile } from "./files.js";
import { previewOf, readingOf } from "./reading.js";
import { Season } from "./season.js";

export function IntakePage() {
  const choices = intake.use();
  const another = useFileAction();
  useDrop((file) => another.run(() => openFile(file, { into: choices?.into, onRequest: edit })));
  return html`
    <div class="stack narrow">
      <${Failure} title="The file could not be used" error=${another.error} />
      ${choices
        ? html`<${Intake} key=${choices.file} choices=${choices} />`
        : html`
          <${Empty} title="Choose your file again">
            <p>A browser forgets it when the page is reloaded.</p>
            <a class="button primary" href="#/">Back to the start</a>
          <//>`}
    </div>`;
}

function Intake({ choices }) {
  const { file, source, into, columns } = choices;
  const isHistory = source === "history";
  // The preview comes with the columns that it was made for, so that no season is asked for with half of a change.
  const { value: seen, error, retry } = useLoad(async () => ({ columns, preview: await previewOf(choices) }), [columns]);
  const preview = seen?.preview;
  const reading = readingOf(choices, preview);
  const missing = isHistory ? (preview?.missing ?? []) : [];
  const isReady = error ? !isHistory : seen?.columns === columns && !missing.length;
  const [mapping, setMapping] = useState(false);
  const other = isHistory ? "forecast" : "history";

  return html`
    <${PageHead} title=${`${into ? "Demand" : "A season"} from your ${source}`} facts=${[file.name, preview && count(preview.row_count, "row")]}>
      <a class="button" href=${into ? "#/edit" : "#/"}>${into ? "Back to the season" : "Choose another file"}</a>
    <//>
    ${isHistory && html`<${Failure} title="The file could not be read" error=${error} retry=${error?.passing && retry} />`}
    ${!seen && !error && html`<${Waiting}>Reading the file…<//>`}
    ${preview && html`
      <${Card} key="file" title=${isHistory ? "Check the columns" : "Your table"}
        about=${isHistory && "Under each heading is a guess at what it holds. Correct any that is wrong."}>
        <${Columns} preview=${preview} reading=${reading} choices=${choices} onChoose=${(isHistory || mapping) && choose} />
        ${isHistory && html`<${Meanings} reading=${reading} />`}
        <${Products} preview=${preview} reading=${reading} onChoose=${choose} />
        ${missing.length > 0 && html`
          <${Notice} tone="warn" title="Still to be found: ${missing.map((meaning) => MEANINGS.history[meaning]).join(", ")}">
            Choose it under the heading that holds it. A table without prices can be read as a forecast.
          <//>`}
        <p class="row small">
          ${!isHistory && !mapping && html`<button class="link" onClick=${() => setMapping(true)}>Say which column is which</button>`}
          <button class="link" onClick=${() => choose({ source: other, columns: {}, answers: {}, decimalMark: null })}>Read it as ${isHistory ? "a forecast" : "history"} instead</button>
        </p>
      <//>`}
    ${(seen || error) && !missing.length && html`<${Season} key=${source} choices=${choices} reading=${reading} isReady=${isReady} />`}`;
}

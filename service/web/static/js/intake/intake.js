// From a forecast or a history to a season. The server reads, fits and builds; this page asks and shows.
import { useDrop } from "../components/dropzone.js";
import { Card, PageHead } from "../components/layout.js";
import { Empty, Failure } from "../components/messages.js";
import { edit } from "../editor/draft.js";
import { count } from "../lib/format.js";
import { useFileAction } from "../lib/hooks.js";
import { html, useEffect } from "../lib/ui.js";
import { corrected, productOf } from "../reading/corrections.js";
import { UNCORRECTED, useReading } from "../reading/load.js";
import { Reading } from "../reading/reading.js";
import { choose, intake, openFile } from "./files.js";
import { Season } from "./season.js";

export function IntakePage() {
  const choices = intake.use();
  const another = useFileAction();
  // What is dropped here is most likely the same file, mended.
  useDrop((file) => another.run(() => openFile(file, { source: choices?.source, into: choices?.into, onRequest: edit })));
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

/** The answer that plans all of a file's products, where it cannot be read without one. */
function wholeRange({ questions }) {
  const question = questions.find(({ code, needed }) => code === "product" && needed);
  const whole = question?.choices.find(({ parameters }) => parameters.products);
  return whole && { key: question.question, question, parameters: whole.parameters, isProposed: true };
}

function Intake({ choices }) {
  const { file, source, into, corrections, refusal } = choices;
  const isHistory = source === "history";
  const fixed = [["source", source], ...(isHistory ? [["controls", "*"]] : [])];
  const loading = useReading("readings", fixed, choices, choose);
  const { reading, error, isFresh, isUsable } = loading;
  const proposal = isFresh && !into && wholeRange(reading);
  useEffect(() => void (proposal && choose({ corrections: corrected(corrections, proposal) })), [reading, isFresh]);
  const isRefused = Boolean(error) || (isFresh && !isUsable);
  const readAs = (other) => choose({ source: other, ...UNCORRECTED, answers: {}, costs: "" });
  return html`
    <${PageHead} title=${`${into ? "Demand" : "A season"} from your ${source}`}
      facts=${[file.name, reading?.sheet && `Sheet ${reading.sheet}`, reading && count(reading.row_count, "row")]}>
      <a class="button" href=${into ? "#/edit" : "#/"}>${into ? "Back to the season" : "Choose another file"}</a>
    <//>
    <${Card} key="file" title="How your file was read" about="Under each heading is what its column is taken to hold. Correct anything that is wrong.">
      <${Reading} source=${source} loading=${loading} state=${choices} amend=${choose} />
      ${isRefused && html`<${Failure} title="If it is a saved season" error=${refusal} />`}
      <p class="small"><button class="link" onClick=${() => readAs(isHistory ? "forecast" : "history")}>Read it as ${isHistory ? "a forecast" : "history"} instead</button></p>
    <//>
    ${reading && !isRefused && html`<${Season} key=${`${source} ${productOf(corrections)}`} choices=${choices} fixed=${fixed} isReady=${isUsable} />`}`;
}

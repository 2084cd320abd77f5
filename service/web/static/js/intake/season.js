// The questions that a table leaves open, and the season that the server makes of it with their answers.
import { Tick } from "../components/controls.js";
import { PASTED } from "../components/dropzone.js";
import { Spinner } from "../components/icon.js";
import { Card } from "../components/layout.js";
import { Failure, Waiting, Warnings } from "../components/messages.js";
import { bodyOf, draft, draftOf, edit, replaceDraft } from "../editor/draft.js";
import { showFirstFault } from "../editor/faults.js";
import { commit } from "../editor/undo.js";
import { newIdempotencyKey, post } from "../lib/api.js";
import { count, some, words } from "../lib/format.js";
import { useAction, useLoad } from "../lib/hooks.js";
import { betweenClicks } from "../lib/pointer.js";
import { LONGEST_NAME, given } from "../lib/season.js";
import { html, useRef, useState } from "../lib/ui.js";
import { isRange, productOf, queryOf } from "../reading/corrections.js";
import { Fitting, useBuilder } from "./builder.js";
import { canonical, choose, intake } from "./files.js";
import { FitCard } from "./fit.js";
import { Questions, protections } from "./questions.js";
import { CostList, Findings, PastDeals, Products } from "./range.js";

/** Whether the server starts a season of its own. It does so too where the file cannot be of the edited season's product. */
const isNew = ({ questions }) => questions.some(({ name }) => name === "unit_cost");

/** A new season that has no name takes its product's or its file's, so that it can be found among the plans. */
function named(built, { file, corrections }) {
  const { request } = built;
  const shortened = (name) => [...name].slice(0, LONGEST_NAME).join("");
  const ofFile = file.name === PASTED ? "Pasted forecast" : file.name.replace(/(.)\.\w+$/, "$1");
  if (request.products) return { ...request, name: request.name ?? shortened(ofFile) };
  if (!isNew(built) || request.instance.name) return request;
  const name = productOf(corrections).map((where) => where.replace(/^[^:]*:/, "").replaceAll("\\,", ",")).join(", ") || ofFile;
  return { ...request, instance: { ...request.instance, name: shortened(name) } };
}

/** `fixed` are the pairs of the query that say what the file is. */
export function Season({ choices, fixed, isReady }) {
  const { file, into, answers, keep } = choices;
  const ofRange = isRange(choices.corrections);
  const ofFile = [...fixed, ...queryOf(choices.corrections)];
  function queryWith({ protect, ...typed }) {
    const ticked = protections(ofRange).filter((name) => protect?.split(",").includes(name) ?? !into);
    const all = { ...typed, protect: ticked.join() || protect && "none", keep: (into && keep) || null };
    return String(new URLSearchParams([...ofFile, ...Object.entries(given(all))]));
  }
  const builder = useBuilder(file, choices.source, String(ofFile));
  const form = useRef();
  const last = useRef({});
  const shown = useRef(new Set()).current;
  const action = useAction();
  const [confirmed, setConfirmed] = useState(answers); // a fit takes too long to run at every keystroke
  const [confirmedCosts, setConfirmedCosts] = useState(choices.costs);
  const [insisting, setInsisting] = useState(false);
  const [hasNews, setHasNews] = useState(false);

  /** One call and one idempotency key for one set of answers, whether a field or a button asks. */
  function ask(typed, costs) {
    const query = queryWith(typed);
    if (last.current.query !== query || last.current.costs !== costs) {
      const answer = builder.build(query, { request: into && JSON.stringify(bodyOf(draft.get(), "plan")), costs: ofRange && costs.trim() && costs });
      const asked = (last.current = { query, costs, answer, key: newIdempotencyKey() });
      answer.catch((error) => error.passing && (asked.query = null));
    }
    return last.current.answer;
  }
  const query = isReady && queryWith(confirmed);
  const loading = useLoad(
    async () => (query ? { query, costs: confirmedCosts, season: await ask(confirmed, confirmedCosts).finally(betweenClicks) } : loading.value),
    [query, confirmedCosts],
  );
  const season = loading.value?.season;
  const isStale = !loading.error && (loading.value?.query !== query || loading.value?.costs !== confirmedCosts);

  const isAnswer = ({ path }) => season && (path === "costs" || season.questions.some(({ name }) => name === path));
  const faults = loading.error?.faults ?? [];
  const isUnanswered = (name) => answers[name] == null && season.questions.some((each) => each.name === name && each.status === "needed");
  const faultOf = (name) =>
    (answers[name] === confirmed[name] ? faults.find(({ path }) => path === name)?.wording : null) ??
    (insisting && isUnanswered(name) ? "The plan needs this." : null);
  const failure = loading.error && !(faults.length && faults.every(isAnswer)) && loading.error;

  const toRead = ({ warnings, assumptions }) => [...warnings, ...(into ? assumptions : [])].map(({ message }) => message);
  if (season) toRead(season).forEach((message) => shown.add(message));
  function confirm() {
    setConfirmed(intake.get().answers);
    setConfirmedCosts(intake.get().costs);
  }
  const finish = (use) => (event) => {
    event.preventDefault();
    if (!isReady) return;
    const [{ answers: typed, costs }, known] = [intake.get(), new Set(shown)];
    confirm();
    action.run(async () => {
      const built = await ask(typed, costs).catch(() => null); // `loading` shows why
      // The last answer may bring a warning, which must not be passed by unread.
      const isNews = Boolean(built?.request) && toRead(built).some((message) => !known.has(message));
      setHasNews(isNews);
      if (isNews) return void setTimeout(() => form.current?.querySelector(".notice")?.scrollIntoView({ block: "nearest" }), 50);
      if (built?.request) return use({ ...built, request: named(built, choices) });
      setInsisting(true);
      setTimeout(() => showFirstFault(form.current), 50);
    });
  };
  const originOf = ({ assumptions, warnings }) => ({ file: file.name, notes: [...assumptions, ...warnings] });
  async function plan(built) {
    const collection = ofRange ? "portfolios" : "jobs";
    const { id } = await post(collection, built.request, { "Idempotency-Key": last.current.key });
    replaceDraft(draftOf(await canonical(built.request), originOf(built)));
    location.hash = `#/${collection}/${id}`;
  }
  async function review(built) {
    const request = await canonical(built.request);
    if (!into) return edit(request, originOf(built));
    const { instance, baseline, uncertainty } = request;
    // The studies that were set up for this season do not suit a new one.
    commit(isNew(built) ? draftOf(request, originOf(built)) : { ...draft.get(), instance, baseline, uncertainty, origin: originOf(built) });
    location.hash = "#/edit";
  }

  if (!season) {
    if (loading.error) return html`<${Failure} title="No season could be made of it" error=${loading.error} />`;
    if (builder.progress) return html`<${Card} title="A long history takes a minute or two"><${Fitting} progress=${builder.progress} /><//>`;
    return isReady && html`<${Waiting}>${choices.source === "history" ? "Fitting demand to the history…" : "Reading the forecast…"}<//>`;
  }
  const { questions, zones, channels, periods, products, findings } = season;
  const staleness = { class: isStale || failure ? "stale" : "", "aria-busy": String(isStale) };
  return html`
    ${season.fit?.summary && season.source === "history" && html`
      <div key="fit" ...${staleness}><${FitCard} fit=${season.fit} /></div>`}
    <form key="form" ref=${form} noValidate onSubmit=${finish(into ? review : plan)}>
      <${Card} title=${into && !isNew(season) ? "What changes" : "What the file cannot tell"}
        about="${count(zones.length, "zone")} (${some(zones)}) · ${channels.map(words).join(", ")} · ${count(periods.length, "period")}${
          periods.length ? `, ${periods[0]} to ${periods.at(-1)}` : ""}">
        <${Questions} questions=${questions} isRange=${ofRange} answers=${answers} faultOf=${faultOf} onDone=${confirm}
          onType=${(name, answer) => choose({ answers: { ...intake.get().answers, [name]: answer } })} />
        ${products && html`
          <${CostList} key="costs" products=${products} text=${choices.costs} faults=${faults.filter(({ path }) => path === "costs")}
            onType=${(costs) => choose({ costs })} onDone=${confirm} />`}
        ${products && html`<div key="products" ...${staleness}><${Products} products=${products} /></div>`}
        ${into && !isNew(season) && html`
          <${Tick} label="Keep the zones and channels that the file does not have" checked=${keep} onToggle=${(on) => choose({ keep: on })} />`}
        <${Warnings} title="To check" warnings=${season.warnings} />
        <${Warnings} tone="info" title="What is assumed" warnings=${season.assumptions} />
        <${Failure} title="No season could be made of it" error=${failure} />
        <${Failure} title="It was not started" error=${action.error} />
        ${hasNews && html`<p role="alert"><strong>Your answers changed the notes above. Read them, and then go on.</strong></p>`}
        ${builder.progress && html`<${Fitting} progress=${builder.progress} />`}
        <div class="row">
          <button class="button primary large" aria-disabled=${String(Boolean(action.busy))}>
            ${(action.busy || isStale) && html`<${Spinner} />`}${into ? "Use it in the season" : "Make the plan"}
          </button>
          ${!into && html`<button type="button" class="button large" onClick=${finish(review)}>Edit the ${ofRange ? "range" : "season"} first</button>`}
        </div>
      <//>
    </form>
    ${findings && html`<div key="findings" ...${staleness}><${Findings} findings=${findings} products=${products} /></div>`}
    ${season.review && html`<div key="review" ...${staleness}><${PastDeals} review=${season.review} currency=${confirmed.currency} /></div>`}`;
}

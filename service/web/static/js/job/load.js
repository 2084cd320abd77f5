import { isPending } from "../components/submission.js";
import { get } from "../lib/api.js";
import { useLoad } from "../lib/hooks.js";
import { useRef } from "../lib/ui.js";
import { comparedInStudy } from "../study/cell.js";
import { loadTables } from "./columns.js";

export const hasPlan = ({ status, progress }) => status === "succeeded" || (status === "cancelled" && progress.best_profit != null);

/** Of a job, or of a portfolio's product. */
export async function loadPlan(path) {
  const [plan, tables] = await Promise.all([get(`${path}/plan`), loadTables(path)]);
  return { plan, tables };
}

/** Loads { job, request, points, plan, tables }, and again until the job has ended. */
export function useJob(id, { asInItsStudy } = {}) {
  const path = `jobs/${id}`;
  const asked = useRef();
  async function load() {
    const job = await get(path);
    const [request, { points }, planned] = await Promise.all([
      asked.current ?? get(`${path}/request`),
      get(`${path}/trace`),
      hasPlan(job) ? loadPlan(path) : null,
    ]);
    asked.current = request;
    return { job, request, points, ...(planned && asInItsStudy && job.study_id ? await comparedInStudy(job, planned) : planned) };
  }
  return useLoad(load, [id], ({ job }) => isPending(job));
}

import { isPending } from "../components/submission.js";
import { get } from "../lib/api.js";
import { useLoad } from "../lib/hooks.js";
import { useRef } from "../lib/ui.js";
import { readPlan } from "./totals.js";

export const hasPlan = ({ status, progress }) => status === "succeeded" || (status === "cancelled" && progress.best_profit != null);

/** Loads { job, request, points, plan }, and again until the job has ended. */
export function useJob(id) {
  const path = `jobs/${id}`;
  const asked = useRef();
  async function load() {
    const job = await get(path);
    const [request, { points }, plan] = await Promise.all([
      asked.current ?? get(`${path}/request`),
      get(`${path}/trace`),
      hasPlan(job) ? get(`${path}/plan`) : null,
    ]);
    asked.current = request;
    return { job, request, points, plan: plan && readPlan(plan, request.instance) };
  }
  return useLoad(load, [id], ({ job }) => isPending(job));
}

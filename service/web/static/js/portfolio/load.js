import { isPending } from "../components/submission.js";
import { loadTables } from "../job/columns.js";
import { hasPlan } from "../job/load.js";
import { get } from "../lib/api.js";
import { useLoad } from "../lib/hooks.js";
import { useRef } from "../lib/ui.js";

const FEW_PRODUCTS = 250;

/**
 * Loads { portfolio, points } with its `summary` and `tables`, and again until it has ended. Its `request` can be tens of
 * megabytes, so that comes only while there is no plan, for a deal calendar, where the products are few, or `withRequest`.
 */
export function usePortfolio(id, withRequest = false) {
  const path = `portfolios/${id}`;
  const asked = useRef();
  async function load() {
    const portfolio = await get(path);
    const summary = hasPlan(portfolio) ? await get(`${path}/summary`) : null;
    const [{ points }, tables, request] = await Promise.all([
      get(`${path}/trace`),
      summary ? loadTables(path) : null,
      summary && !summary.events && portfolio.product_count > FEW_PRODUCTS && !withRequest ? null : (asked.current ?? get(`${path}/request`)),
    ]);
    asked.current = request;
    return { portfolio, points, summary, tables, request };
  }
  return useLoad(load, [path], ({ portfolio }) => isPending(portfolio));
}

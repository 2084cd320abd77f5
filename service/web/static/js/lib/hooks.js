import { useEffect, useRef, useState } from "./ui.js";

const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 1000;
const PAUSE_AFTER_FAILURE_MS = 3000;

/** Loads a value, and again for as long as `again(value)` holds. It rides out a server that is away for a while. */
export function useLoad(load, dependencies, again = () => false) {
  const [state, setState] = useState({});
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    let timer, abandoned;
    async function run(pause) {
      try {
        const value = await load();
        if (abandoned) return;
        setState({ value });
        if (again(value)) timer = setTimeout(run, pause, Math.min(pause * 1.5, LONGEST_PAUSE_MS));
      } catch (error) {
        if (abandoned) return;
        setState((last) => ({ value: last.value, error }));
        if (error.passing) timer = setTimeout(run, PAUSE_AFTER_FAILURE_MS, pause);
      }
    }
    run(FIRST_PAUSE_MS);
    return () => {
      abandoned = true;
      clearTimeout(timer);
    };
  }, [...dependencies, attempt]);
  return { ...state, retry: () => setAttempt(attempt + 1) };
}

/** Runs what a button does, one at a time, and keeps its error for the view to show. */
export function useAction() {
  const [state, setState] = useState({});
  const running = useRef(false);
  async function run(action) {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    try {
      await action();
      setState({});
    } catch (error) {
      setState({ error });
    } finally {
      running.current = false;
    }
  }
  return { ...state, run };
}

/** The same for opening or saving a file, whose error is shown at the top of the page. */
export function useFileAction() {
  const action = useAction();
  useEffect(() => void (action.error && scrollTo(0, 0)), [action.error]);
  return action;
}

export function useTitle(title) {
  useEffect(() => {
    document.title = `${title} · omniprice`;
  }, [title]);
}

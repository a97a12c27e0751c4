// The server holds all the state. This keeps a copy current, so that every tab shows the same.

import { announce, toast } from "./dom.js";

const POLL_MILLISECONDS = 300;
const UNREACHABLE =
  "semitext label is not running. Every answer so far is saved. Run the same command again, and " +
  "open the new address that it prints.";

export const token = new URLSearchParams(location.search).get("token");
export let state = null;
export let isBusy = false;
export let isStopped = false;

let listener;
let queue = Promise.resolve();

export function watch(onChange) {
  listener = onChange;
  poll();
}

async function poll() {
  const banner = document.getElementById("problem");
  let problem;
  try {
    accept(await ask(`state?since=${state?.version}`));
    problem = state.problem;
  } catch (error) {
    problem = error.message;
  }
  if (isStopped !== (problem === UNREACHABLE)) {
    isStopped = !isStopped;
    if (state) listener();
  }
  if (banner.textContent !== problem) banner.textContent = problem;
  banner.hidden = !problem;
  setTimeout(poll, POLL_MILLISECONDS);
}

function accept(news) {
  if (!news || news.version < state?.version) return;
  state = news;
  listener();
}

export async function ask(path, body) {
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  const options = body ? { method: "POST", body: JSON.stringify(body) } : {};
  const response = await fetch(`api/${path}`, { headers, cache: "no-store", ...options }).catch(
    () => null,
  );
  if (!response || response.status === 403) throw new Error(UNREACHABLE);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

/** Do something, after all that was asked before. Resolves to whether it was done and saved. */
export function act(action, body = {}, complain = toast) {
  isBusy = true;
  const turn = queue.then(async () => {
    try {
      const next = await ask(action, body);
      // First, since a screen that shows a new text has more to announce.
      if (["answer-many", "undo"].includes(action)) announce(next.lastAction);
      accept(next);
      toast("");
      return true;
    } catch (error) {
      complain(error.message === UNREACHABLE ? "That was not saved." : error.message);
      accept({ ...state, lastAction: "" }); // or the last success would seem to be this one's
      return false;
    } finally {
      isBusy = queue !== turn;
    }
  });
  queue = turn;
  return turn;
}

/** Label a text, or with null skip it. `isNew` lets a name make a class. */
export const answer = (text, labels, isNew = false) =>
  act("answer", { id: text.id, labels, seen: text.labels, new: isNew });

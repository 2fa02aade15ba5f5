// Asking again: to follow a job, and to ride out an outage.

import { connection } from "./server.js";

const HIDDEN_SECONDS = 30;
const LONGEST_RETRY_SECONDS = 8;
const alarms = new EventTarget();

/** Ends every pause now. */
export const wake = () => alarms.dispatchEvent(new Event("wake"));
let nWakes = 0;
alarms.addEventListener("wake", () => (nWakes += 1));
document.addEventListener("visibilitychange", () => document.hidden || wake());
window.addEventListener("online", wake);
connection.addEventListener("back", wake);

function pause(seconds, signal) {
  return new Promise((resolve) => {
    const over = new AbortController();
    const end = () => {
      clearTimeout(timer);
      over.abort();
      resolve();
    };
    const wait = document.hidden ? Math.max(seconds, HIDDEN_SECONDS) : seconds;
    const timer = setTimeout(end, wait * 1000);
    alarms.addEventListener("wake", end, { signal: over.signal });
    signal?.addEventListener("abort", end, { signal: over.signal });
  });
}

/** Tries `attempt` until the server answers it. Any other error is thrown. */
export async function patiently(attempt, signal) {
  for (let seconds = 1; ; seconds = Math.min(2 * seconds, LONGEST_RETRY_SECONDS)) {
    signal?.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (!error.isOutage) throw error;
    }
    await pause(seconds, signal);
  }
}

/** Repeats `step`, which gives the seconds until its next turn, until it throws or is aborted. */
export async function poll(step, signal) {
  for (;;) {
    const before = nWakes;
    const seconds = await patiently(step, signal);
    // A wake during the step may concern something that the step had already read.
    if (nWakes === before) await pause(seconds, signal);
  }
}

// Every request to the server. Paths are relative, so a proxy may serve it under a prefix.

import { token } from "./token.js";

/** Fires "gone" and "back" as the server stops and starts answering, and "signed-out" on a 401. */
export const connection = new EventTarget();
const OUTAGES = [0, 502, 503, 504];
const SILENT = "The server does not answer.";
let isGone = false;

export class ServerError extends Error {
  /** `status` is 0 if there was no answer. `faults` are a 422's fields. */
  constructor(status, detail) {
    const faults = Array.isArray(detail) ? detail : [];
    super(faults.length ? faults.map((fault) => fault.msg).join("; ") : detail);
    Object.assign(this, { status, faults, isOutage: OUTAGES.includes(status) });
  }
}

export const jobPath = (id, rest = "") => `v1/jobs/${encodeURIComponent(id)}${rest && "/"}${rest}`;

function report(outage) {
  if (outage) connection.dispatchEvent(new CustomEvent("gone", { detail: outage.message }));
  else if (isGone) connection.dispatchEvent(new Event("back"));
  isGone = Boolean(outage);
  return outage;
}

/** Gives the Response, or throws ServerError. `patience` is in seconds, until the headers come. */
export async function request(path, { json, headers, signal, patience = 600, ...options } = {}) {
  const sent = { ...(token() && { Authorization: `Bearer ${token()}` }), ...headers };
  if (json !== undefined) {
    sent["Content-Type"] = "application/json";
    Object.assign(options, { method: "POST", body: JSON.stringify(json) });
  }
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(), patience * 1000);
  const either = signal ? AbortSignal.any([signal, late.signal]) : late.signal;
  let response;
  try {
    response = await fetch(path, { ...options, headers: sent, signal: either });
  } catch {
    signal?.throwIfAborted();
    throw report(new ServerError(0, SILENT));
  } finally {
    clearTimeout(timer);
  }
  const error = response.ok || response.status === 304 ? null : await refusal(response);
  report(error?.isOutage ? error : null);
  if (response.status === 401) connection.dispatchEvent(new Event("signed-out"));
  if (error) throw error;
  return response;
}

async function refusal(response) {
  const body = await response.json().catch(() => null);
  const fallback = OUTAGES.includes(response.status)
    ? SILENT
    : `The server answered ${response.status}; its log says why.`;
  return new ServerError(response.status, body?.detail ?? fallback);
}

/** Waits for a response's body, which an outage can cut short. */
export async function whole(body, signal) {
  try {
    return await body;
  } catch {
    signal?.throwIfAborted();
    throw report(new ServerError(0, SILENT));
  }
}

export async function fetchJson(path, options = {}) {
  const text = await whole((await request(path, options)).text(), options.signal);
  return JSON.parse(text, options.reviver);
}

/** Gives a function that fetches `path`, and gives null if nothing changed since its last call. */
export function changesOf(path, signal) {
  let tag = null;
  return async () => {
    const headers = tag ? { "If-None-Match": tag } : {};
    const response = await request(path, { headers, signal, patience: 20 });
    const text = await whole(response.text(), signal);
    if (response.status === 304) return null;
    tag = response.headers.get("ETag");
    return JSON.parse(text);
  };
}

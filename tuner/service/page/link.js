// The link to the station: its token, requests that are safe to repeat, and the stream of views.

// Several of the station's own waits. After so long a silence, the picture is not to be trusted.
const SILENCE_MS = 1500;
const VIEW_TIMEOUT_MS = 5000;
const CHANGE_TIMEOUT_MS = 40000;
const RETRY_MS = 500;
const TRIES = 3;
// A hand cannot use more pictures than this allows, and the station has sweeps to take.
const FRAME_MS = 60;

const rest = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export class Refusal extends Error {
  constructor(status, sentence) {
    super(sentence);
    this.status = status;
  }
}

async function request(path, timeoutMs, { headers, ...options } = {}) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(path, {
    ...options,
    headers: { ...headers, ...(token && { Authorization: `Bearer ${token}` }) },
    signal: AbortSignal.timeout(timeoutMs),
  });
  const body = response.status === 204 ? null : await response.json();
  if (!response.ok) throw new Refusal(response.status, body.error);
  return body;
}

/** Send a change. If its answer is lost it is sent again, and the station acts on it once. */
export async function change(method, path, body) {
  const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
  const headers = { "Content-Type": "application/json", "Idempotency-Key": key };
  for (let tries = 0; tries < TRIES; tries++) {
    try {
      return await request(path, CHANGE_TIMEOUT_MS, { method, headers, body: JSON.stringify(body) });
    } catch (error) {
      if (error instanceof Refusal) throw error;
      await rest(RETRY_MS);
    }
  }
  throw new Error("The station did not answer, so it is not known whether that was done.");
}

/** Call `show` with each view, and `lose` with the cause whenever they stop. This never ends. */
export async function follow({ show, lose, askToken }) {
  let shown = "";
  for (;;) {
    const began = performance.now();
    let silent = false;
    const watchdog = setTimeout(() => {
      silent = true;
      lose();
    }, SILENCE_MS);
    try {
      const view = await request(`api/view?shown=${shown}`, VIEW_TIMEOUT_MS);
      // An answer that took so long may be as old.
      if (silent) shown = "";
      else if (view) {
        show(view);
        shown = view.frame;
      }
    } catch (error) {
      shown = "";
      lose(error instanceof Refusal ? error.message : undefined);
      if (error.status === 401) sessionStorage.setItem("token", await askToken());
      else await rest(RETRY_MS);
    } finally {
      clearTimeout(watchdog);
    }
    await rest(began + FRAME_MS - performance.now());
  }
}

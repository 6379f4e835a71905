// What the operator can do: scan, accept and give up.

import { showCharts } from "./charts.js";
import { change, follow } from "./link.js";
import { byId, showLost, showPanels, write } from "./panels.js";

/** The latest view, or null while the link is lost. */
let now = null;
let busy = false;
let repliedAbout = "";

function enableButtons() {
  byId("accept").disabled = busy || !now?.serial || now.stale || !now.limits.length;
  byId("give-up").disabled = busy || !(now?.serial || now?.unfinished);
}

function say(sentence, tone = "", about = now?.serial) {
  repliedAbout = about;
  write(byId("reply"), sentence, tone);
}

/** Resolves to what was typed into the dialog. */
function ask(dialog) {
  const input = dialog.querySelector("input");
  input.value = dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(input.value.trim());
  });
}

/** Resolves to the reason that was given, or to null if the answer is no. */
async function agree(question, { withReason = false } = {}) {
  const dialog = byId("question");
  const asked = now?.serial;
  write(dialog.querySelector("p"), question);
  dialog.querySelector("input").hidden = !withReason;
  const reason = await ask(dialog);
  if (dialog.returnValue !== "yes") return null;
  if (now?.serial !== asked) throw new Error("The bench has changed meanwhile. Nothing was done.");
  return reason;
}

function sayRecorded({ id, serial, verdict, held }) {
  if (id === null) return;
  const where = held ? "is held on the station until its database is back" : "is recorded";
  const [mark, tone] = verdict === "pass" ? ["✓", "good"] : ["✗", "bad"];
  const kept = now?.keeps_records === false ? "is done, and no record is kept" : where;
  say(`${mark} ${serial || "The unit"} ${kept}: ${verdict}.`, tone, serial);
}

async function start(serial) {
  if (now?.unfinished && now.serial !== serial) {
    const question = now.serial
      ? `${now.serial} is not finished. Record it as given up, and start ${serial}?`
      : `Start ${serial} from here? The moves made so far will not be in its record.`;
    if ((await agree(question)) === null) return;
  }
  try {
    await change("POST", "api/unit", { serial });
  } catch (error) {
    if (error.status !== 409) throw error;
    if ((await agree(`${error.message} Test it again?`)) === null) return;
    await change("POST", "api/unit", { serial, retest: true });
  }
}

async function accept() {
  const { serial, passes } = now;
  const question = `${serial} is not in spec. Record it as a fail?`;
  const reason = passes ? "" : await agree(question, { withReason: true });
  if (reason === null) return;
  sayRecorded(await change("POST", "api/unit/accept", { serial, allow_fail: !passes, reason }));
}

async function giveUp() {
  const question = `Give up ${now.serial || "this unit"}? It is recorded as a fail.`;
  const reason = await agree(question, { withReason: true });
  if (reason === null) return;
  sayRecorded(await change("DELETE", `api/unit?${new URLSearchParams({ reason })}`));
}

/** Deeds take turns, so that a scan right after Accept is not lost. */
let turn = Promise.resolve();
function perform(deed) {
  turn = turn.then(async () => {
    busy = true;
    enableButtons();
    say("");
    try {
      await deed();
    } catch (error) {
      say(`✗ ${error.message}`, "bad");
    }
    busy = false;
    enableButtons();
    // A scanner's Enter must not press the button again.
    if (!byId("scanned").value) document.activeElement.blur();
  });
}

byId("scan").addEventListener("submit", (event) => {
  event.preventDefault();
  const serial = byId("scanned").value.trim();
  byId("scanned").value = "";
  perform(() => start(serial));
});
byId("accept").addEventListener("click", () => perform(accept));
byId("give-up").addEventListener("click", () => perform(giveUp));

// A scanner types wherever the focus is.
addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
  const isText = /^\S$/u.test(key) && !ctrlKey && !metaKey;
  if (isText && !document.querySelector("dialog[open]")) byId("scanned").focus();
});

follow({
  show(view) {
    now = view;
    if (view.serial && view.serial !== repliedAbout) say("");
    showPanels(view);
    showCharts(view.charts);
    enableButtons();
  },
  lose(cause) {
    now = null;
    showLost(cause);
    enableButtons();
  },
  askToken: () => ask(byId("login")),
});

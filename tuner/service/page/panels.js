// The words and the bars. Whatever comes from the station is set as text, never as markup.

export const byId = (id) => document.getElementById(id);
export const copyOf = (id) => byId(id).content.firstElementChild.cloneNode(true);

// The tolerance takes this share of a bar, as in page.css.
const BAND = 0.2;
// A delta's bar ends at this many tolerances, on a logarithmic scale.
const FULL_SCALE = 40;
const SLOWLY_WITHIN = 3;

export function write(element, text, className) {
  if (element.textContent !== text) element.textContent = text;
  if (className !== undefined) element.className = className;
}

export function showPanels(view) {
  document.title = `${view.serial || view.profile} · filter-tuner`;
  document.body.classList.toggle("stale", view.stale);
  write(byId("profile"), view.profile);
  write(byId("serial"), view.serial || "none");
  write(byId("verdict"), ...view.verdict);
  write(byId("margin"), view.margin);
  write(byId("held"), view.held ? `! ${view.held} held` : "");
  write(byId("sweep"), `sweep ${view.sweep}`);
  showMove(view.instruction, view.gauge);
  write(byId("delta-unit"), view.deltas.unit);
  showRows("deltas", view.deltas.rows, () => copyOf("delta-row"), showDelta);
  showRows("limits", view.limits, () => copyOf("limit-row"), showLimit);
  showRows("warnings", view.warnings, () => document.createElement("li"), write);
}

export function showLost(cause = "The station does not answer.") {
  document.body.classList.add("stale");
  write(byId("verdict"), "! STALE", "quiet");
  write(byId("margin"), "");
  const sentence = `${cause} Do not turn.`;
  showMove({ headline: "NO LINK", sentence, outlook: "Reconnecting…", tone: "caution" });
}

function showMove({ headline, suffix = "", sentence, outlook, title, tone }, gauge) {
  byId("move").className = tone;
  write(byId("headline"), headline);
  byId("headline").style.setProperty("--letters", headline.length + suffix.length / 2);
  write(byId("suffix"), suffix);
  write(byId("sentence"), title ? `${title}: ${sentence}` : sentence);
  write(byId("outlook"), outlook);
  byId("gauge").className = !gauge ? "idle" : gauge.stop ? "good" : "";
  if (!gauge) return;
  const { screw, offset, span, stop } = gauge;
  write(byId("gauge-screw"), screw);
  write(byId("gauge-hint"), stop ? "✓ STOP" : Math.abs(offset) <= SLOWLY_WITHIN ? "slowly" : "");
  setBar(byId("gauge").querySelector(".bar"), offset, (size) => (size - 1) / (span - 1));
}

function showRows(id, items, newRow, showRow) {
  const list = byId(id);
  while (list.children.length > items.length) list.lastElementChild.remove();
  items.forEach((item, k) => showRow(list.children[k] ?? list.appendChild(newRow()), item));
}

function showDelta(row, { screw, name, offset, delta, tolerance }) {
  const [screwCell, nameCell, bar, deltaCell, toleranceCell, mark] = row.children;
  const [sign, tone] =
    offset === null ? ["?", "quiet"] : Math.abs(offset) <= 1 ? ["✓", "good"] : ["✗", "bad"];
  write(screwCell, screw);
  write(nameCell, name);
  write(deltaCell, delta);
  write(toleranceCell, tolerance);
  write(mark, sign, tone);
  bar.className = `bar ${tone}`;
  bar.style.visibility = offset === null ? "hidden" : "";
  setBar(bar, offset ?? 0, (size) => Math.log(size) / Math.log(FULL_SCALE));
}

function showLimit(row, { met, label, worst, margin }) {
  const [mark, labelCell, worstCell, marginCell] = row.children;
  write(mark, met ? "✓" : "✗", met ? "good" : "bad");
  write(labelCell, label.replaceAll(/(\d) (?=[a-z]+)/gi, "$1\u00a0"));
  write(worstCell, worst);
  write(marginCell, margin);
}

/** `offset` counts tolerances. `beyond` maps a size past the band to a share of the rest. */
function setBar(bar, offset, beyond) {
  const size = Math.abs(offset);
  const reach = 50 * (size <= 1 ? size * BAND : BAND + (1 - BAND) * Math.min(beyond(size), 1));
  const [, fill, tip] = bar.children;
  fill.style.left = `${offset < 0 ? 50 - reach : 50}%`;
  fill.style.width = `${reach}%`;
  tip.style.left = `${50 + Math.sign(offset) * reach}%`;
}

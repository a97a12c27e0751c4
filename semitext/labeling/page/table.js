// The model's predictions as a table, to confirm or correct many at once.

import { act, ask, state } from "./api.js";
import { changeLabels, chooseClass } from "./dialogs.js";
import {
  button,
  counted,
  h,
  heading,
  labelNames,
  number,
  quotation,
  redraw,
  sureness,
  toast,
  whereabouts,
} from "./dom.js";

const [FIRST_ROWS, MORE_ROWS] = [50, 200];
// The edges are those of the rounded figures that the rows show.
const BANDS = [
  ["Any confidence", {}],
  ["90% or more", { least: 0.895 }],
  ["70% or more", { least: 0.695 }],
  ["Below 70%", { below: 0.695 }],
  ["Below 50%", { below: 0.495 }],
];

// These outlast a visit to another screen, and an undo.
const filters = { query: "", label: "", band: BANDS[0][0], order: "surest" };

export function tableScreen() {
  // The rows change only when the user asks, so that no click lands on another.
  let found = null;
  let [count, asked, lastTicked] = [FIRST_ROWS, 0, 0];
  let wasLearning = false;
  const ticked = new Set();

  const onchange = ({ target }) => {
    filters[target.name] = target.value;
    count = FIRST_ROWS;
    ticked.clear();
    load();
  };
  const select = (name, title, options) =>
    h(
      "select",
      { name, "aria-label": title, onchange },
      options.map(([value, text]) =>
        h("option", { value: value || true, selected: value === filters[name] }, text),
      ),
    );
  const bands = new Map([
    ...BANDS,
    ...state.acceptable
      .filter(({ rows }) => rows)
      .map((each) => [
        `Right ${100 * each.precision}% of the time`,
        { least: each.min_confidence },
      ]),
  ]);
  if (!bands.has(filters.band)) filters.band = BANDS[0][0];
  if (!state.classes.some(({ name }) => name === filters.label)) filters.label = "";
  const controls = h(
    "div.buttons.filters",
    null,
    h("input", {
      type: "text",
      dir: "auto",
      name: "query",
      value: filters.query,
      placeholder: "Words, or row 12",
      "aria-label": "Search for",
      oninput: onchange,
    }),
    select("label", "Predicted class", [
      ["", "All classes"],
      ...state.classes.map(({ name }) => [name, name]),
    ]),
    select(
      "band",
      "Confidence",
      [...bands.keys()].map((title) => [title, title]),
    ),
    select("order", "Order", [
      ["surest", "Surest first"],
      ["least sure", "Least sure first"],
    ]),
  );
  const all = h("input", {
    type: "checkbox",
    "aria-label": "Tick all the rows shown",
    onchange: () => tick(found?.rows ?? [], all.checked),
  });
  const titles = [all, "Text", "Prediction", "Sure"];
  const body = h("tbody");
  const table = h(
    "table.predictions",
    null,
    h("thead", null, h("tr", null, titles.map(columnTitle))),
    body,
  );
  const summary = h("p.note", { role: "status" });
  const news = h("div.buttons.news", { hidden: true });
  const more = button("", () => load((count += MORE_ROWS)), { hidden: true }, "Show more");
  const footer = h("div.buttons.footer");
  const intro = heading(
    "Predictions",
    "What the model says of the texts that have no answer yet. Tick the ones you have read, and confirm or ",
    "change them together. Shift-click ticks a range. The model learns from these labels, but is not tested on them. ",
    "The model can be sure and wrong, most of all about a class with few labels.",
  );
  const element = h(
    "div.sheet",
    null,
    intro,
    controls,
    summary,
    news,
    table,
    h("div", null, more),
    footer,
  );

  async function load() {
    const { query, label, band, order } = filters;
    const wanted = { query, order, count, ...(label && { label }), ...bands.get(band) };
    const turn = ++asked;
    const answer = await ask(`predictions?${new URLSearchParams(wanted)}`).catch(
      (error) => void toast(error.message),
    );
    if (!answer || turn !== asked) return;
    found = answer;
    body.replaceChildren(...found.rows.map(row));
    more.hidden = !found.hasMore;
    table.hidden = news.hidden = !found.total;
    draw();
  }

  function row(text, index) {
    const { id, row: place, pieces, guess, confidence } = text;
    const box = h("input", { type: "checkbox", "aria-label": `Row ${place}` });
    function onclick({ target, shiftKey }) {
      if (target !== box && !shiftKey && !getSelection().isCollapsed) return;
      const [first, last] = [index, shiftKey ? lastTicked : index].sort((a, b) => a - b);
      lastTicked = index;
      if (shiftKey) getSelection().removeAllRanges();
      tick(found.rows.slice(first, last + 1), !ticked.has(id));
    }
    return h(
      "tr",
      { onclick },
      h("td", null, box),
      h("td", null, quotation(pieces), h("span.note", null, whereabouts(text))),
      h("td", null, labelNames(guess)),
      h("td", null, sureness(confidence)),
    );
  }

  function tick(rows, isTicked) {
    for (const { id } of rows) ticked[isTicked ? "add" : "delete"](id);
    draw();
  }

  const chosen = () => (found?.rows ?? []).filter(({ id }) => ticked.has(id));

  async function save(labelsOf, isNew = false) {
    const rows = chosen().map((text) => ({ id: text.id, labels: labelsOf(text) }));
    if (await act("answer-many", { rows, new: isNew })) ticked.clear();
    await load();
    (found?.total ? all : intro.firstChild).focus({ preventScroll: true });
  }

  function change() {
    const texts = counted(chosen().length, "text");
    if (!state.multiLabel)
      return chooseClass(`The class of ${texts}`, (name, isNew) => save(() => [name], isNew));
    const guesses = chosen().map(({ guess }) => guess);
    changeLabels(`The labels of ${texts}`, guesses, (changed) =>
      save(({ guess }) => changed(guess)),
    );
  }

  async function undo() {
    await act("undo");
    load();
  }

  function draw() {
    const size = chosen().length;
    found?.rows.forEach(({ id }, index) => {
      body.children[index].querySelector("input").checked = ticked.has(id);
    });
    all.checked = size > 0 && size === found.rows.length;
    all.indeterminate = size > 0 && !all.checked;
    redraw(
      summary,
      [found?.total, found?.rows.length, state.hasModel, state.learning, hidden()],
      describe,
    );
    const isOld = found?.total > 0 && found.version < state.predictionsVersion;
    redraw(news, [isOld, state.learning], () => [
      h("span.note", null, freshness(isOld)),
      isOld && button("", load, null, "Show them"),
    ]);
    const confirm = () => save(({ guess }) => guess);
    redraw(footer, [size, state.canUndo, state.lastAction], () => [
      button(".primary", confirm, { disabled: !size }, `Confirm ${size ? number(size) : "ticked"}`),
      button("", change, { disabled: !size }, "Change to…"),
      button(".quiet.undo", undo, { "data-key": "Undo", disabled: !state.canUndo }, "Undo"),
      h("span.last", null, state.lastAction),
    ]);
  }

  function describe() {
    if (!found?.total) {
      if (!found || state.learning) return "The model is making its predictions.";
      return state.hasModel
        ? ["No text matches.", hidden()]
        : "Label some texts of two classes first.";
    }
    return [
      counted(found.total, "text"),
      found.drawnFrom && ` among ${number(found.drawnFrom)} random rows`,
      found.rows.length < found.total && `, of which these are the first ${found.rows.length}`,
      ". Rows with the same text count once.",
      hidden(),
    ];
  }

  /** The texts of an undone step come back once the model has unlearned their labels. */
  function update() {
    const isUndone = state.lastAction.startsWith("Undone") && !ticked.size;
    if (!found?.total || (isUndone && wasLearning && !state.learning)) load();
    else draw();
    wasLearning = state.learning;
  }

  return { element, update };
}

const hidden = () =>
  state.card?.picked === "random" &&
  ` Row ${number(state.card.row)} is left out, since it is waiting under Label to test the model.`;

function freshness(isOld) {
  if (isOld) return "The model has newer predictions than these.";
  return state.learning
    ? "The model is still learning, so these may change."
    : "These are the latest predictions.";
}

const columnTitle = (title) => h("th", { scope: "col" }, title);

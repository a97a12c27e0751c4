// The panels of Progress that say what to do next: mend a class, trust the sure rows, add an encoder.

import { act, state } from "./api.js";
import {
  button,
  className,
  counted,
  fixed,
  h,
  interval,
  labelNames,
  number,
  percent,
  waiting,
} from "./dom.js";

const MOST_NAMED = 5;

export const panel = (title, ...content) => h("section.panel", null, h("h3", null, title), content);

const table = (titles, rows) =>
  h(
    "table.figures",
    null,
    h(
      "thead",
      null,
      h(
        "tr",
        null,
        titles.map((title) => h("th.note", { scope: "col" }, title)),
      ),
    ),
    h(
      "tbody",
      null,
      rows.map(([name, ...cells]) =>
        h(
          "tr",
          null,
          h("th", { scope: "row" }, name),
          cells.map((cell) => h("td", null, cell)),
        ),
      ),
    ),
  );

/** What an accuracy is worth. */
export const baseline = ({ baseline }) =>
  baseline && [
    "Always answering ",
    className(baseline.label),
    ` scores ${percent(baseline.score)} on the test’s rows.`,
  ];

export function classesPanel({ classes, confusions, seldomFound, seldomMayBeChance }) {
  const row = ({ label, found, recall, support, precision, given }) => [
    className(label),
    h("span.note", null, support ? `${found} of ${support}` : "not tested yet"),
    support ? percent(recall) : "–",
    given ? [percent(precision), h("span.note", null, ` of ${given}`)] : "–",
  ];
  const untested = state.classes
    .filter(({ name }) => !classes.some(({ label }) => label === name))
    .map(({ name }) => ({ label: name, support: 0 }));
  const mistake = ({ label, predicted, rows }) =>
    h(
      "li",
      null,
      className(label),
      " taken for ",
      className(predicted),
      `: ${counted(rows, "row")}`,
    );
  return panel(
    "Each class",
    h(
      "p.note",
      null,
      "Recall is how much of a class the model finds. Precision is how often it is right when it names the class.",
    ),
    table(
      ["Class", "Found", "Recall", "Precision"],
      [...classes, ...untested].toSorted((a, b) => b.support - a.support).map(row),
    ),
    seldomFound.length > 0 &&
      h(
        "p.advice",
        null,
        "In this test the model seldom finds ",
        labelNames(seldomFound.slice(0, MOST_NAMED)),
        seldomFound.length > MOST_NAMED && `, and ${seldomFound.length - MOST_NAMED} more`,
        seldomMayBeChance && ", though with so few rows that may be chance",
        ". To miss fewer, search for more examples, and label them. The model will then name such a class more often, and sometimes wrongly.",
      ),
    confusions.length > 0 && [
      h("h3", null, "Commonest confusions"),
      h("ul.confusions", null, confusions.map(mistake)),
    ],
  );
}

/** `about` comes before each number that is not counted in the sheet itself. */
export const acceptedRows = (acceptable, about = "") =>
  h(
    "ul.acceptable",
    null,
    acceptable.map(({ precision, min_confidence: least, rows }) =>
      h(
        "li",
        null,
        h("b", null, `${percent(precision)} right: `),
        rows
          ? `${about}${counted(rows, "row")}, with a confidence of ${fixed(least, 2)} or more.`
          : "the test cannot vouch for any rows yet.",
      ),
    ),
  );

export function acceptablePanel({ rows }) {
  const missing = state.rowsToCalibrate - rows;
  if (missing <= 0 && !state.acceptable.length) return null;
  return panel(
    "Rows that you need not read",
    missing > 0
      ? h("p.note", null, `This needs ${counted(missing, "more random row")}.`)
      : [
          h(
            "p.note",
            null,
            "The random rows show how far the model’s confidence can be trusted. More of them let it vouch for more rows.",
          ),
          acceptedRows(state.acceptable, "about "),
        ],
  );
}

export function encoderPanel() {
  const { name, isOffered, isComparing, compared, problem } = state.encoder;
  if (name || !(isOffered || isComparing || compared.length)) return null;
  const title = "An encoder may help";
  if (isComparing)
    return panel(
      title,
      waiting(
        "Fetching the encoder and reading your texts, which can take minutes. You can go on labeling.",
      ),
    );
  const compare = (selector, text) =>
    button(selector, () => act("compare"), { "data-key": "compare" }, text);
  if (compared.length < 2)
    return panel(
      title,
      h(
        "p.note",
        null,
        "A pretrained encoder knows what words mean. Trying it downloads one from huggingface.co, once: 130 MB for ",
        "English, or 470 MB for other languages. Your texts stay on this computer.",
      ),
      h("p.error", { role: "alert" }, problem),
      h("div.buttons", null, compare("", "Try it on the random rows")),
    );
  const [without, withIt] = compared;
  const row = (text, { score: [value, low, high] }) => [
    text,
    h("b", null, percent(value)),
    interval(low, high),
  ];
  const use = withIt.score[0] > without.score[0] ? ".primary" : "";
  return panel(
    title,
    table(
      ["Model", "Score", "95% interval"],
      [row("Words alone", without), row("With the encoder", withIt)],
    ),
    h("p.note", null, `Both on the same ${number(withIt.rows)} random rows. `, baseline(withIt)),
    h(
      "div.buttons",
      null,
      button(use, () => act("use-encoder"), null, "Use the encoder from now on"),
      compare(".quiet", "Compare again"),
    ),
  );
}

// One button for the finished sheet, the model and the report.

import { act, state, token } from "./api.js";
import { button, counted, h, heading, labelNames, number, redraw, waiting } from "./dom.js";
import { acceptedRows } from "./quality.js";

export function finishScreen() {
  const write = button(
    ".primary",
    () => act("finish"),
    null,
    "Write the sheet, the model and the report",
  );
  const suspects = h("p.note");
  const outdated = h(
    "p.advice",
    null,
    "Your labels or classes have changed since these files were written. Finish again to bring them up to date.",
  );
  const result = h("div", { role: "status" });
  const element = h(
    "div.sheet",
    null,
    heading(
      "Finish",
      "The model learns from all your labels, and labels every other row. The results go into a new folder, ",
      "so nothing is replaced. You can go on labeling afterwards, and finish again.",
    ),
    h("div.buttons", null, write),
    suspects,
    outdated,
    result,
  );

  function update() {
    const count = state.suspects.length;
    outdated.hidden = state.finishing || !state.finished?.files.sheet || !state.changedSinceFinish;
    write.setAttribute("aria-disabled", state.finishing);
    redraw(
      suspects,
      count,
      () =>
        count > 0 && [
          "The model still doubts ",
          h("a", { href: "#review" }, counted(count, "label")),
          ".",
        ],
    );
    redraw(result, [state.finishing, state.finished], () =>
      state.finishing
        ? waiting(`Labeling ${counted(state.rows, "row")}.`)
        : state.finished && outcome(state.finished),
    );
  }

  return { element, update, focus: () => write.focus() };
}

function outcome({
  problem,
  files,
  n_user: yours,
  n_model: guessed,
  about_sheet: kind,
  acceptable,
  unused,
}) {
  if (problem) return h("p.error", null, problem);
  const file = (title, path, ...about) =>
    h("div", null, h("h3", null, title), h("code", null, path), h("p.note", null, about));
  const report = `report?${new URLSearchParams({ token })}`;
  return h(
    "section.panel.files",
    null,
    file(
      "The finished sheet",
      files.sheet,
      `${kind || "It has every row and column."} Your label is in ${counted(yours, "row")}, counting repeats of a text, and the model’s in ${number(guessed)}. `,
      "The column predicted_label has the label, and label_source says whose it is. Only the model’s have a confidence. Rows with no text get no label.",
    ),
    unused.length > 0 &&
      h(
        "p.note",
        null,
        "No text has your label ",
        labelNames(unused),
        ", so the model gives it to no row. To use a class, label a few of its texts and finish again.",
      ),
    acceptable.length > 0 &&
      h(
        "div",
        null,
        h("h3", null, "The model’s labels that you need not read"),
        acceptedRows(acceptable),
        acceptable.some(({ rows }) => rows) &&
          h("p.note", null, "That is for the rows taken together, and for this file alone."),
      ),
    !acceptable.length &&
      guessed > 0 &&
      h(
        "p.note",
        null,
        `The confidence has not been checked, and may be too high. That takes ${state.rowsToCalibrate} random rows of this file.`,
      ),
    file(
      "The model",
      files.model,
      "To have it label next month’s file without you, run ",
      h("code", null, `semitext predict "${files.model}" NEW.xlsx --keep-workbook`),
    ),
    file(
      "The report",
      files.report,
      "One page to pass on. It quotes some of the texts. ",
      h("a", { href: report, target: "_blank", rel: "noopener" }, "Open the report"),
    ),
    file(
      "Your labels",
      state.labelsFile,
      "Keep this file, the .json file of the same name beside it, and your data. Then you can always go on from here. ",
      "To build on them with next month’s file, run ",
      h("code", null, `semitext label NEW.xlsx --labels "${state.labelsFile}"`),
    ),
  );
}

// Labels that the model doubts, to keep or change where they stand.

import { answer, state } from "./api.js";
import { chooseClass } from "./dialogs.js";
import { button, h, heading, labelNames, quotation, redraw, whereabouts } from "./dom.js";

export function reviewScreen() {
  // A row stays in its place while this screen is open, so that no click lands on another.
  const rows = new Map();
  const steps = []; // each row that was settled here, and what it was before
  const list = h("ul.suspects");
  const empty = h(
    "p.note",
    null,
    "Nothing to list. The model begins to check your labels once there are 20, and two for each class. Even then only its strongest doubts are listed, so a label may still be wrong.",
  );
  const elsewhere = h(
    "p.note",
    { hidden: !state.labeledElsewhere },
    "Only this file’s texts are listed. To review the labels of an earlier file, run semitext label on that file.",
  );
  const learning = h("p.note", null, "The model is still learning from your latest answers.");
  const element = h(
    "div.sheet",
    null,
    heading(
      "Labels to check",
      "Each of these labels was checked by a model that had not learned from it. That model disagrees with you, ",
      "and its surest objection comes first. Often you are right, and the text is just a hard one. ",
      "Each answer changes the model, so doubts come and go. New ones join at the end. ",
      "Only the least believable tenth of all your labels can be listed. ",
      "The texts that were drawn at random are never listed, since a second look would bias the test.",
    ),
    elsewhere,
    learning,
    empty,
    list,
  );

  async function settle(row, labels, isNew) {
    if (!(await answer(row.text, labels, isNew))) return;
    steps.push([row, { ...row }]);
    const isClass = (label) => state.classes.some(({ name }) => name === label);
    labels = [...new Set(labels.map((label) => (isClass(label) ? label : state.lastNamed)))];
    row.isChanged = labels.toSorted().join() !== row.first.join();
    row.text = { ...row.text, labels: labels.toSorted() };
    row.isSettled = true;
    draw(row);
    (row.element.nextElementSibling ?? row.element).querySelector("button").focus();
  }

  function onUndo() {
    const [row, before] = steps.pop() ?? [];
    if (!row) return;
    draw(Object.assign(row, before));
    row.element.querySelector("button").focus();
  }

  function other(row) {
    const { labels } = row.text;
    chooseClass(
      state.multiLabel ? "Add or remove a label" : "Choose the right class",
      (name, isNew) => {
        const toggled = labels.includes(name)
          ? labels.filter((label) => label !== name)
          : [...labels, name];
        settle(row, state.multiLabel ? toggled : [name], isNew);
      },
    );
  }

  function draw(row) {
    const { labels, instead, pieces } = row.text;
    if (!state.learning) row.isListed = state.suspects.some(({ id }) => id === row.text.id);
    const isCleared = !row.isSettled && !row.isListed;
    row.element.classList.toggle("settled", row.isSettled || isCleared);
    redraw(row.element, [labels, row.isSettled, isCleared], () => [
      h(
        "div.meta",
        null,
        whereabouts(row.text),
        isCleared && " · The model no longer lists this one",
      ),
      quotation(pieces),
      h(
        "div.buttons",
        null,
        row.isSettled
          ? h(
              "span.outcome",
              null,
              row.isChanged ? "✓ Changed to " : "✓ Kept ",
              h("b", null, labelNames(labels)),
            )
          : [
              button(
                "",
                () => settle(row, labels),
                { "data-key": "keep" },
                h("span", null, "Keep ", h("b", null, labelNames(labels))),
              ),
              button(
                "",
                () => settle(row, instead),
                { "data-key": "change" },
                h("span", null, "Change to ", h("b", null, labelNames(instead))),
              ),
            ],
        button(".quiet", () => other(row), { "data-key": "other" }, "Other…"),
      ),
    ]);
  }

  function update() {
    for (const text of state.suspects.filter(({ id }) => !rows.has(id))) {
      const row = { text, first: text.labels, isSettled: false, isListed: true, element: h("li") };
      rows.set(text.id, row);
      list.append(row.element);
    }
    rows.forEach(draw);
    empty.hidden = rows.size > 0;
    learning.style.visibility = state.learning ? "" : "hidden"; // it keeps its place, as the rows do
  }

  return { element, update, onUndo };
}

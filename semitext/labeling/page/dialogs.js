// Small windows over the page: choose a class, make a keyword, edit a class, search.

import { act, ask, state } from "./api.js";
import { button, counted, h, isComposing, kbd, labelNames, quotation, whereabouts } from "./dom.js";
import { classPicker, isShortcut } from "./picker.js";

function openDialog(title, ...content) {
  const error = h("p.error", { role: "alert" });
  const dialog = h(
    "dialog",
    {
      "aria-label": title,
      tabindex: -1,
      onclose: () => dialog.remove(),
      onkeydown: (event) => event.stopPropagation(),
    },
    h(
      "div.dialog-title",
      null,
      h("h2", null, title),
      button(".quiet", () => dialog.close(), null, "Close"),
    ),
    content,
    error,
  );
  document.body.append(dialog);
  dialog.showModal();
  const complain = (message) => (error.textContent = message);
  /** Close if it works, and otherwise say why not. */
  const submit = async (action, body) => (await act(action, body, complain)) && dialog.close();
  return { dialog, submit, complain };
}

function withPicker(title, before, onPick, ticked) {
  const picker = classPicker({
    ticked,
    onPick: (name, isNew) => onPick(name, isNew, opened),
    onLeave: () => opened.dialog.focus(),
  });
  const opened = openDialog(title, before, picker.element);
  opened.dialog.addEventListener("keydown", (event) => isShortcut(event) && picker.onKey(event));
  picker.draw();
  opened.dialog.focus();
  return { ...opened, picker };
}

export function chooseClass(title, onPick) {
  withPicker(title, null, (name, isNew, { dialog }) => {
    dialog.close();
    onPick(name, isNew);
  });
}

/** `sets` has each text's labels. `onSave` gets a function that changes one of those sets. */
export function changeLabels(title, sets, onSave) {
  const present = [...new Set(sets.flat())];
  const shared = present.filter((name) => sets.every((labels) => labels.includes(name)));
  const [added, removed] = [new Set(), new Set()];
  const isKept = (name) => !removed.has(name);
  const ticked = () => [...shared.filter(isKept), ...added];
  const effect = h("div", { role: "status" });

  function save() {
    dialog.close();
    onSave((labels) => [...new Set([...labels.filter(isKept), ...added])]);
  }

  /** A label that only some texts have is added, then removed, and then left as it was. */
  async function toggle(name, isNew) {
    if (isNew && !(await act("add-class", { name, keywords: [] }, complain))) return;
    if (isNew) name = state.lastNamed;
    if (removed.has(name)) removed.delete(name);
    else if (!added.delete(name) && !shared.includes(name)) added.add(name);
    else if (present.includes(name)) removed.add(name);
    picker.draw();
    describe();
  }

  function describe() {
    const mixed = present.filter((name) => isKept(name) && !ticked().includes(name));
    const line = (what, names) =>
      h("div", null, what, names.length ? labelNames(names) : "nothing");
    effect.replaceChildren(
      line("Add to all: ", [...added]),
      line("Remove from all: ", [...removed]),
      line("Keep in only some: ", mixed),
    );
  }

  const before = [
    h("p.note", null, "Choose a label to add it to every text, and again to remove it."),
    effect,
    h("div.buttons", null, button(".primary", save, null, "Save", kbd("Enter"))),
  ];
  describe();
  const { dialog, picker, complain } = withPicker(title, before, toggle, ticked);
  dialog.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.target !== dialog) return;
    event.preventDefault();
    save();
  });
}

/** With no `word`, the user types one. */
export function makeKeyword(word = "") {
  const field = h("input", {
    type: "text",
    dir: "auto",
    value: word,
    onkeydown: (event) => event.key === "Enter" && !isComposing(event) && dialog.focus(),
  });
  const before = [
    h("label", null, "Word", field),
    h(
      "p.note",
      null,
      word ? "" : "Type the word and press Enter. ",
      "Choose the class that it points to.",
    ),
  ];
  const { dialog } = withPicker("Make a keyword", before, (name, _, { submit, complain }) => {
    if (field.value.trim()) submit("add-class", { name, keywords: [field.value.trim()] });
    else complain("Type the word first.");
  });
  if (!word) field.focus();
}

export function editClass(name) {
  const { count, keywords } = state.classes.find((item) => item.name === name);
  const others = state.classes.filter((item) => item.name !== name);
  const nameField = h("input", {
    type: "text",
    dir: "auto",
    value: name,
    list: "other-classes",
    oninput: describe,
  });
  const wordsField = h("input", { type: "text", dir: "auto", value: keywords.join(", ") });
  const save = h("button.primary", null, "Save");

  function describe() {
    const typed = nameField.value.trim().toLowerCase();
    const target = others.find((item) => item.name.toLowerCase() === typed);
    save.textContent = target ? `Merge into ${target.name}` : "Save";
  }

  function onsubmit(event) {
    event.preventDefault();
    submit("edit-class", {
      name,
      newName: nameField.value,
      keywords: wordsField.value.split(/[,，、،]/),
    });
  }

  function showTexts() {
    dialog.close();
    search(name);
  }

  const texts = state.labeledElsewhere ? "texts in this file" : counted(count, "text");
  const { dialog, submit } = openDialog(
    "Edit class",
    h(
      "form",
      { onsubmit },
      h("label", null, "Name", nameField),
      h(
        "datalist",
        { id: "other-classes" },
        others.map((item) => h("option", { value: item.name })),
      ),
      h("p.note", null, "Give it the name of another class to merge the two."),
      h("label", null, "Keywords", wordsField),
      h("p.note", null, "Words that point to this class, with commas between them."),
      h(
        "div.buttons",
        null,
        save,
        count
          ? button("", showTexts, null, `Show its ${texts}`)
          : button("", () => submit("remove-class", { name }), null, "Remove class"),
      ),
    ),
  );
  nameField.focus();
  nameField.select();
}

let lastQuery = ""; // people often want several examples from one search
let unfinished = null; // the search that the text on the card came from, if it has further hits

/** Once a hit has its answer, its search comes back at the next hit. */
export function resumeSearch(answered) {
  const { id, among, next } = unfinished ?? {};
  unfinished = null;
  if (id === answered) search(among, next);
}

/** `among` is the name of a class to look in, and `startAt` the id of a hit. */
export function search(among, startAt) {
  const scopes = [
    [undefined, "All texts"],
    ["", "Skipped"],
    ...state.classes.map(({ name }) => [name, `Labeled ${name}`]),
  ];
  const field = h("input", {
    type: "text",
    dir: "auto",
    value: among && !startAt ? "" : lastQuery,
    placeholder: 'Words, a "whole phrase", or row 12',
    "aria-label": "Search for",
    oninput: () => (latest = look()),
  });
  const scope = h(
    "select",
    { "aria-label": "Search among", onchange: () => (latest = look()) },
    scopes.map(([value, title]) => h("option", { selected: value === among }, title)),
  );
  const summary = h("p.note", { role: "status" });
  const list = h("ul.hits");
  let asked = 0;

  async function look() {
    const [value] = scopes[scope.selectedIndex];
    const query = new URLSearchParams({
      query: field.value,
      ...(value !== undefined && { among: value }),
    });
    const turn = ++asked;
    if (turn > 1) complain("");
    lastQuery = field.value;
    await new Promise((resolve) => setTimeout(resolve, 80)); // the next letter may be coming
    const found =
      turn === asked &&
      (await ask(`search?${query}`).catch((error) => void complain(error.message)));
    if (!found || turn !== asked) return;
    const shown =
      found.total > found.hits.length ? `, of which these are the first ${found.hits.length}` : "";
    summary.textContent = `${counted(found.total, "text")}${shown}. ${startAt ? "Enter opens the next, / starts another search, and Esc ends it." : "Choose one to label it."}`;
    if (!found.total)
      summary.textContent = "No text of this file matches. Rows with no text are left out.";
    if (value && state.labeledElsewhere)
      summary.append(" Its labels from other files are kept, but not listed.");
    list.replaceChildren(...found.hits.map(hit));
    if (turn === 1 && startAt) list.querySelector(`[data-key="${startAt}"]`)?.focus();
  }

  function hit(text, index, hits) {
    const { id, pieces, labels, skipped } = text;
    const status = labels
      ? h("span.tag", null, labelNames(labels))
      : skipped && h("span.tag", null, "skipped");
    function open() {
      // Someone who labels new hits does not want to stop at the old ones.
      const isNew = (other) => !other.labels && !other.skipped;
      const next = hits.slice(index + 1).find((other) => isNew(other) || !isNew(text))?.id;
      unfinished = next && { id, among: scopes[scope.selectedIndex][0], next };
      submit("open", { id, place: text.place });
    }
    return h(
      "li",
      null,
      button(
        "",
        open,
        { "data-key": id },
        h("span.meta", null, h("span", null, whereabouts(text)), status),
        quotation(pieces),
      ),
    );
  }

  async function onkeydown(event) {
    const stops = [field, ...list.querySelectorAll("button")];
    const place = stops.indexOf(event.target);
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && place >= 0) {
      event.preventDefault();
      stops[place + step]?.focus();
    } else if (event.key === "/" && place > 0) {
      event.preventDefault();
      field.focus();
      field.select();
    } else if (event.key === "Enter" && place === 0 && !isComposing(event)) {
      await latest;
      list.querySelector("button")?.click();
    } else if (place > 0 && /^\S$/u.test(event.key) && isShortcut(event)) {
      complain("Your search is still open. Press / to change it, or Esc to go on labeling.");
    }
  }

  const content = h(
    "div.search",
    { onkeydown },
    h("div.buttons", null, field, scope),
    summary,
    list,
  );
  const { dialog, submit, complain } = openDialog("Search", content);
  let latest = look();
  if (startAt) return dialog.focus(); // a key that was meant for the next text must not change the search
  field.focus();
  field.select();
}

export function endSearch() {
  unfinished = null;
}

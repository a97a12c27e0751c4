// The list of classes, with the keys 1 to 9 and a field that finds or makes any other.

import { state } from "./api.js";
import { button, className, h, isComposing, kbd, number, redraw, write } from "./dom.js";

const folded = (text) => text.normalize("NFC").toLowerCase().trim().replace(/\s+/g, " ");
const loose = (text) => folded(text).replaceAll("_", " ");

/** Whether most of the pairs of letters that were typed are in the name, as after a typo. */
function resembles(typed, name) {
  const pairs = Array.from(typed.slice(1), (letter, i) => typed[i] + letter);
  return (
    pairs.length > 3 && pairs.filter((pair) => name.includes(pair)).length > 0.6 * pairs.length
  );
}

let pickers = 0;

/** `onPick` gets a name and whether it is new. `onLeave` takes the focus back from the field. */
export function classPicker({ onPick, onLeave, onEdit, ticked = () => null }) {
  const id = `classes-${++pickers}`;
  let place = 0;
  let hasMoved = false; // with the arrows, since the last letter
  const hint = h("p.note", { role: "status" });
  const list = h("ul.classes", { id });
  const field = h("input", {
    type: "text",
    dir: "auto",
    "aria-label": "Find or make a class",
    "aria-controls": id,
    autocomplete: "off",
    spellcheck: "false",
    oninput: () => moveTo(0, false),
    onfocus: draw,
    onblur: draw,
    onkeydown: onFieldKey,
  });

  function choices() {
    const typed = loose(field.value);
    const all = state.classes.map((item, index) => ({ ...item, key: index + 1 }));
    if (!typed) return all;
    const rank = ({ name }) => (loose(name) === typed ? 0 : loose(name).startsWith(typed) ? 1 : 2);
    const found = all
      .filter(({ name }) => typed.split(" ").every((word) => loose(name).includes(word)))
      .sort((a, b) => rank(a) - rank(b));
    const exists = found.some(({ name }) => folded(name) === folded(field.value));
    if (exists) return found;
    const near = all.filter((item) => !found.includes(item) && resembles(typed, loose(item.name)));
    return [...found, ...near, { name: field.value.trim(), isNew: true }];
  }

  /** A new name may well be a part of an old one, or a slip, so Enter alone settles neither. */
  function enter(chosen, makesNew) {
    const fresh = choices().find(({ isNew }) => isNew);
    if (makesNew && fresh) pick(fresh);
    else if (hasMoved || (!chosen.isNew && loose(chosen.name) === loose(field.value))) pick(chosen);
    else if (chosen.isNew) hint.textContent = "There is no such class. Shift+Enter makes it.";
    else {
      field.value = chosen.name;
      moveTo(0, false);
      hint.textContent = "Enter again chooses this class.";
    }
  }

  function pick({ name, isNew = false }) {
    leave();
    onPick(name, isNew);
  }

  function leave() {
    field.value = "";
    onLeave();
    moveTo(0, false);
  }

  function moveTo(wanted, isByArrow = true) {
    hasMoved = isByArrow;
    hint.textContent = "";
    place = Math.max(0, Math.min(wanted, choices().length - 1));
    draw();
    if (document.activeElement === field)
      list.children[place]?.scrollIntoView({ block: "nearest" });
  }

  function onFieldKey(event) {
    const chosen = choices()[place];
    if (isComposing(event)) return;
    if (event.key === "ArrowDown") moveTo(place + 1);
    else if (event.key === "ArrowUp") moveTo(place - 1);
    else if (event.key === "Enter" && chosen) enter(chosen, event.shiftKey);
    else if (event.key === "Escape") leave();
    else if (event.key === "F2" && onEdit && chosen && !chosen.isNew) edit(chosen.name);
    else return;
    event.preventDefault();
    event.stopPropagation();
  }

  function edit(name) {
    leave();
    onEdit(name);
  }

  function row(item) {
    const { name, key, isNew } = item;
    const pressed = ticked()?.includes(name);
    return h(
      "li",
      null,
      button(
        ".class",
        () => pick(item),
        {
          "data-key": `pick ${name}`,
          "aria-pressed": pressed,
          "aria-keyshortcuts": key < 10 ? key : undefined,
        },
        key < 10 ? kbd(String(key)) : h("span.no-key", null, isNew && "+"),
        h("span.class-name", null, isNew && "New class: ", className(name)),
        isNew ? kbd("Shift+Enter") : h("span.count"),
      ),
      onEdit &&
        !isNew &&
        button(
          ".edit",
          () => edit(name),
          {
            "data-key": `edit ${name}`,
            "aria-label": `Edit ${name}`,
            title: "Rename, merge, keywords (F2 in the field above)",
          },
          "⋯",
        ),
    );
  }

  function draw() {
    const items = choices();
    // Each answer changes a count, for which the whole list must not be built again.
    redraw(list, [items.map(({ name, key }) => [name, key]), ticked()], () =>
      items.length ? items.map(row) : h("li.note", null, "There are no classes yet. Type a name."),
    );
    list.querySelectorAll(".count").forEach((cell, i) => write(cell, number(items[i].count)));
    const needsZero = state.classes.some(({ name }) => /^\d./.test(name));
    const prompt = needsZero ? "Press 0, then type a class" : "Type to find or make a class";
    if (field.placeholder !== prompt) field.placeholder = prompt;
    const isTyping = document.activeElement === field;
    [...list.children].forEach((li, i) => li.classList.toggle("active", isTyping && i === place));
  }

  /** For a key pressed outside any field. A letter is left to land in the field. */
  function onKey(event) {
    if (/^[1-9]$/.test(event.key)) {
      const item = state.classes[event.key - 1];
      if (item && !event.repeat) pick(item);
    } else if (event.key === "0") {
      field.focus();
    } else {
      if (/^\S$/u.test(event.key) || ["Process", "Dead"].includes(event.key)) field.focus();
      return;
    }
    event.preventDefault();
  }

  return { element: h("div.picker", null, field, hint, list), draw, onKey };
}

/** Whether a key is for the page's shortcuts, and not for a field or the browser. */
export function isShortcut(event) {
  const isCommand =
    (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
  return !isCommand && !event.target.matches("input:not([type=checkbox]), select");
}

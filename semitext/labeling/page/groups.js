// Groups of like texts to name: all of them at the start, and later those that fit no class.

import { act, state } from "./api.js";
import { button, h, heading, isComposing, percent, redraw, waiting } from "./dom.js";

export function groupsScreen() {
  const isStart = !state.started;
  const grid = h("div.groups");
  const footer = h("div.buttons.footer");
  const knownNames = h("datalist", { id: "known-names" });
  let rows = [];
  const namesByWord = new Map(); // so that names outlast a change in the number of groups
  const intro = isStart
    ? heading(
        "What are these texts about?",
        "Here they are, sorted into groups. Name each group that is one of your classes. Its coloured words become that class’s keywords: click a word to add or drop it. ",
        "Give two groups the same name to merge them, and leave a name empty to ignore that group. You can change all this later.",
      )
    : heading(
        "Possible new classes",
        "These groups of texts seem to fit none of your classes. Name a group to make it a class, with its coloured words as keywords, ",
        "or give it the name of the class that it belongs to. Leave the name empty to ignore it.",
      );
  const element = h("form.sheet", { onsubmit }, intro, grid, knownNames, footer);

  async function onsubmit(event) {
    event.preventDefault();
    const groups = rows.map(({ group, field, keywords }) => ({
      words: group.words,
      name: field.value,
      keywords: [...keywords],
    }));
    if (await act("name-groups", { groups })) location.hash = "label";
  }

  function row(group, index) {
    const verdict = h("span.verdict");
    const field = h("input", {
      type: "text",
      dir: "auto",
      value: earlierName(group),
      list: "known-names",
      placeholder: "Name this group",
      "aria-label": `Name of the group with ${group.words.slice(0, 3).join(", ")}`,
      autocomplete: "off",
      oninput: describe,
      onkeydown(event) {
        if (event.key !== "Enter" || isComposing(event)) return;
        event.preventDefault();
        (rows[index + 1]?.field ?? footer.querySelector(".primary")).focus();
      },
    });
    const keywords = new Set(group.keywords);
    function toggle(word) {
      function flip() {
        if (!keywords.delete(word)) keywords.add(word);
        chip.setAttribute("aria-pressed", keywords.has(word));
      }
      const chip = button(
        ".chip",
        flip,
        { "aria-pressed": keywords.has(word) },
        h("bdi", null, word),
      );
      return chip;
    }
    const card = h(
      "section.group",
      null,
      h(
        "div.meta",
        null,
        h("b", null, group.share < 0.01 ? "Under 1%" : percent(group.share)),
        "of the texts",
        verdict,
      ),
      h("p.words", { dir: "auto" }, group.words.map(toggle)),
      h(
        "ul",
        null,
        group.examples.map((example) => h("li", { dir: "auto" }, example)),
      ),
      field,
    );
    return { group, field, verdict, card, keywords };
  }

  function earlierName({ words }) {
    const names = words.map((word) => namesByWord.get(word));
    return names.find(
      (name) => name && 3 * names.filter((other) => other === name).length > words.length,
    );
  }

  /** Say beside each group what its name will do. */
  function describe() {
    const key = (name) => name.trim().toLowerCase();
    const existing = state.classes.map(({ name }) => name);
    const typed = rows.map(({ field }) => field.value.trim()).filter(Boolean);
    for (const { field, verdict, card } of rows) {
      const uses = [...existing, ...typed].filter((name) => key(name) === key(field.value)).length;
      verdict.textContent = ["Not named", "New class"][uses] ?? "Merged";
      card.classList.toggle("named", uses > 0);
    }
    const names = [...new Set([...existing, ...typed])];
    redraw(knownNames, names, () => names.map((value) => h("option", { value })));
    const count = new Set(typed.map(key)).size;
    redraw(footer, [count, state.groups?.length, state.grouping], () => drawFooter(count));
  }

  function drawFooter(count) {
    if (!isStart)
      return (
        rows.length > 0 &&
        h("button.primary", { "data-key": "go" }, count ? "Save" : "Ignore these groups")
      );
    const { asked, fewest, most } = state.grouping;
    const canRegroup = state.groups?.length !== 0;
    const regroup = (title, wanted, disabled) =>
      button("", () => act("regroup", { count: wanted }), { "data-key": title, disabled }, title);
    return [
      h(
        "button.primary",
        { "data-key": "go" },
        count
          ? `Start labeling with ${count} ${count === 1 ? "class" : "classes"}`
          : "Start without classes",
      ),
      canRegroup && regroup("Fewer groups", Math.floor(asked / 1.5), asked <= fewest),
      canRegroup && regroup("More groups", Math.ceil(asked * 1.5), asked >= most),
    ];
  }

  function update() {
    // Later offers come and go with each refit, which must not wipe out what is being typed.
    if (!isStart && rows.length) return;
    redraw(grid, state.groups, () => {
      for (const { group, field } of rows) {
        for (const word of group.words) namesByWord.set(word, field.value);
      }
      rows = (state.groups ?? []).map(row);
      if (!state.groups)
        return waiting("Reading the texts and sorting them into groups. You need not wait.");
      const none = isStart
        ? "There are too few texts to form groups."
        : "At the moment none stands out. A small new topic is often missed, so make a class for any that you meet while labeling.";
      return rows.length ? rows.map(({ card }) => card) : h("p.note", null, none);
    });
    describe();
    if (document.activeElement.matches("h2, body")) focus();
  }

  const focus = () => (rows[0]?.field ?? intro.firstChild).focus({ preventScroll: true });

  return { element, update, focus };
}

// One text at a time.

import { act, answer, isBusy, state } from "./api.js";
import { editClass, makeKeyword, resumeSearch, search } from "./dialogs.js";
import {
  announce,
  button,
  className,
  counted,
  h,
  kbd,
  labelNames,
  number,
  redraw,
  sureness,
  toast,
  write,
} from "./dom.js";
import { classPicker } from "./picker.js";

const ORIGINS = {
  suggested: "Picked to teach the model most",
  random: "Drawn at random",
  search: "From your search",
  review: "From your search",
};
const SPOKEN_CHARACTERS = 1000;
const segmenter = new Intl.Segmenter(undefined, { granularity: "word" });

// The card as it is drawn. Its guess is not replaced, since the user may be about to accept it.
// Both outlast a visit to another screen.
let card = null;
let ticked = [];
let hasTicked = false; // if so, a guess that comes late leaves the ticks alone

export function labelScreen() {
  const hint = legend();
  const meta = h("div.meta");
  const text = h("div.text", {
    tabindex: 0,
    "aria-label": "The text",
    role: "region",
    onclick: onWordClick,
  });
  const details = h("dl.details");
  const guess = h("div.guess");
  const tools = h("div.tools");
  const last = h("span.last");
  const offers = h("div");
  const focus = () => text.focus({ preventScroll: true });
  const picker = classPicker({
    onPick: choose,
    onLeave: focus,
    onEdit: editClass,
    ticked: () => (state.multiLabel ? ticked : null),
  });
  const element = h(
    "div.session",
    null,
    h("div.work", null, h("section.card", null, meta, text, details, guess), tools, hint),
    h("aside", { "aria-label": "Classes" }, picker.element, offers),
  );

  /** A key pressed before the next text is up was not meant for that text. */
  async function give(labels, isNew) {
    focus();
    const given = card;
    if (given && !isBusy && (await answer(given, labels, isNew))) resumeSearch(given.id);
  }

  async function choose(name, isNew) {
    if (!state.multiLabel) return give([name], isNew);
    focus();
    if (isNew && !(await act("add-class", { name, keywords: [] }))) return;
    if (isNew) name = state.lastNamed;
    ticked = ticked.includes(name) ? ticked.filter((other) => other !== name) : [...ticked, name];
    hasTicked = true;
    update();
  }

  const proposal = () =>
    state.multiLabel && (ticked.length || card?.guess) ? ticked : card?.guess;

  function accept() {
    if (proposal()) give(proposal());
    else if (card)
      toast("There is no guess to accept. Choose a class by its number, or type its name.");
  }

  function undo() {
    focus();
    if (!isBusy) act("undo");
  }

  function keyword(word) {
    if (card?.picked !== "random") makeKeyword(word);
    else toast("This text tests the model, so its words cannot be made keywords.");
  }

  function onWordClick({ target }) {
    if (target.matches(".word") && getSelection().isCollapsed) keyword(target.textContent);
  }

  function onKey(event) {
    const action = {
      ArrowRight: () => give(null),
      ArrowLeft: undo,
      "/": () => search(),
      "+": () => keyword(),
      ...(state.multiLabel && { "-": () => give([]) }),
      ...(!event.target.matches("button, a") && { Enter: accept }),
    }[event.key];
    if (!action) return picker.onKey(event);
    event.preventDefault();
    if (!event.repeat) action();
  }

  function update() {
    const names = state.classes.map(({ name }) => name);
    const identity = (of) => JSON.stringify([of?.id, of?.row, of?.labels, of?.picked]);
    const isNext = identity(card) !== identity(state.card);
    const isOutdated = !card?.guess || card.likeliest.some(([name]) => !names.includes(name));
    if (isNext || isOutdated) card = state.card;
    if (isNext) hasTicked = false;
    if (!hasTicked) ticked = card?.labels ?? card?.guess ?? [];
    ticked = ticked.filter((name) => names.includes(name));

    const keywords = state.classes.flatMap((item) => item.keywords);
    redraw(meta, card, () => card && describe(card));
    redraw(text, [card, keywords], () => (card ? words(card, new Set(keywords)) : allDone()));
    redraw(details, card?.details, () => card?.details.map(detail));
    redraw(guess, [card, ticked, state.hasModel, state.learning], () => card && drawGuess());
    redraw(tools, [state.canUndo, card?.labels], drawTools);
    write(last, state.lastAction);
    redraw(offers, state.groups?.length, drawOffers);
    picker.draw();
    hint.hidden = card?.picked === "random";
    element.dataset.card = card?.id ?? "";
    if (isNext) present();
  }

  /** On a phone the classes are below the text, so choosing one may have scrolled it away. */
  function present() {
    const said = card?.guess ? `Guess: ${card.guess.join(", ") || "none applies"}.` : "";
    const opening = text.textContent.slice(0, SPOKEN_CHARACTERS);
    announce([state.lastAction, opening, said].filter(Boolean).join(". "));
    // Last, since scrolling lays the page out, and any later change would do so again.
    text.scrollTop = 0;
    if (meta.getBoundingClientRect().top < 0) scrollTo(0, 0);
  }

  function drawGuess() {
    const odds = new Map(card.likeliest ?? []);
    const labels = proposal();
    const chance = (name) => h("span.chance", null, sureness(odds.get(name)));
    const isGuess = !state.multiLabel || !(hasTicked || card.labels);
    const others = [...odds.keys()].filter((name) => state.multiLabel || !labels.includes(name));
    return [
      labels && h("span.note", null, isGuess ? "Guess" : "Save"),
      labels &&
        button(
          ".primary",
          accept,
          { "data-key": "accept" },
          h("span", null, labelNames(labels)),
          !state.multiLabel && h("span.chance", null, sureness(card.confidence)),
          kbd("Enter"),
        ),
      others.map((name) =>
        button(
          ".chip",
          () => choose(name),
          { "aria-pressed": state.multiLabel ? ticked.includes(name) : undefined },
          className(name),
          chance(name),
        ),
      ),
      !labels && h("span.note.instead", null, whyNoGuess(card)),
      state.multiLabel && button(".quiet.none", () => give([]), null, "None applies", kbd("-")),
    ];
  }

  function drawTools() {
    const tool = (title, key, action) =>
      button(".quiet", action, { "data-key": title }, kbd(key), title);
    return [
      button(
        ".quiet.undo",
        undo,
        { "data-key": "Undo", disabled: !state.canUndo },
        kbd("←"),
        "Undo",
      ),
      tool(card?.labels ? "Leave as it is" : "Skip", "→", () => give(null)),
      tool("Search", "/", () => search()),
      tool("Keyword", "+", () => keyword()),
      last,
    ];
  }

  return { element, update, onKey, focus };
}

function describe({ row, copies, picked, labels, skipped }) {
  return [
    h(
      "span",
      null,
      `Row ${number(row)}`,
      copies > 1 && `, and ${counted(copies - 1, "other row")} with this text`,
    ),
    labels && h("span.tag", null, "Labeled ", labelNames(labels)),
    skipped && h("span.tag", null, "Skipped"),
    h(`span.origin.${picked}`, null, ORIGINS[picked]),
  ];
}

function words({ pieces, cut, picked }, keywords) {
  const word = ({ segment, isWordLike }) =>
    isWordLike
      ? h(keywords.has(segment.toLowerCase()) ? "span.word.keyword" : "span.word", null, segment)
      : segment;
  const split = (piece) =>
    picked === "random" ? piece : Array.from(segmenter.segment(piece), word);
  const marked = ([piece, side]) =>
    side ? h(`mark.${side}`, { title: `Counts ${side} the guess` }, split(piece)) : split(piece);
  const length = pieces.reduce((sum, [piece]) => sum + piece.length, 0);
  return [
    h(length > 500 ? "p.long" : "p", { dir: "auto" }, pieces.map(marked)),
    cut > 0 &&
      h("p.note", null, `${counted(cut, "more character")} follow, which the model reads too.`),
  ];
}

const detail = ([name, value]) =>
  h(
    "div",
    null,
    h("dt", { dir: "auto" }, name),
    h("dd", { dir: "auto" }, value.replace(/^([\d-]{10})T(?=[\d:]+$)/, "$1 ")),
  );

function whyNoGuess({ picked }) {
  const how = state.multiLabel
    ? "Choose its labels, then press Enter."
    : "Press a class’s number, or type its name.";
  if (!state.hasModel && state.learning) return `${how} The model is getting ready.`;
  if (!state.hasModel) return `${how} Guesses begin once the model has something to learn from.`;
  if (picked === "random" && state.onlyRandom)
    return "You asked under Progress for only random texts, whose guesses are hidden.";
  if (picked === "random") return "This text tests the model, so its guess is hidden.";
  return state.learning ? "The guess is on its way." : how;
}

function drawOffers() {
  const count = state.groups?.length;
  const message =
    count === 1 ? "A group of texts fits no class." : `${count} groups of texts fit no class.`;
  return count > 0 && h("a.offer", { href: "#groups" }, message, " ", h("b", null, "Have a look"));
}

const legend = () =>
  h(
    "p.note.legend",
    null,
    "Marked words count ",
    h("mark", null, "for"),
    " or ",
    h("mark.against", null, "against"),
    " the guess. Click any word to make it a ",
    h("span.keyword", null, "keyword"),
    " of a class.",
  );

const allDone = () =>
  h(
    "p.done",
    null,
    "Every text has an answer. ",
    h("a", { href: "#review" }, "Review the labels"),
    " or ",
    h("a", { href: "#finish" }, "finish"),
    ".",
  );

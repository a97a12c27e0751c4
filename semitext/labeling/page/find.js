// The one screen of --find: the likeliest unread text, the finds so far, and when to stop.

import { act, answer, isBusy, state } from "./api.js";
import { resumeSearch, search } from "./dialogs.js";
import {
  announce,
  button,
  className,
  counted,
  h,
  isComposing,
  kbd,
  labelNames,
  number,
  redraw,
  svg,
  waiting,
} from "./dom.js";

const SPOKEN_CHARACTERS = 400;
const ORIGINS = { suggested: "The likeliest unread text", search: "From your search" };

export function findScreen() {
  const meta = h("div.meta");
  const text = h("div.text", { tabindex: 0, "aria-label": "The text", role: "region" });
  const details = h("dl.details");
  const choices = h(
    "div.guess",
    null,
    h("span.note", null, "Is it “", className(state.find.yes), "”?"),
    button(".primary", () => give([state.find.yes]), null, "Yes", kbd("Y")),
    button("", () => give([state.find.no]), null, "No", kbd("N")),
  );
  const card = h("section.card", null, meta, text, details, choices);
  const start = startPanel();
  const tools = h("div.tools");
  const counts = h("div");
  const advice = h("p.advice");
  const results = h("div.sheet", { role: "status" });
  const finish = button("", () => act("finish"), null, "Finish: write the lists");
  const element = h(
    "div.session.finding",
    null,
    h("div.work", null, start, card, tools),
    h(
      "aside",
      { "aria-label": "Progress" },
      h("section.panel", null, counts, advice, h("div.buttons", null, finish), results),
    ),
  );
  let shown; // the id of the text on the card

  const focus = () =>
    (start.hidden ? text : start.querySelector("textarea")).focus({ preventScroll: true });

  /** A key pressed before the next text is up was not meant for that text. */
  async function give(labels) {
    const given = state.card;
    focus();
    if (given && !isBusy && (await answer(given, labels))) resumeSearch(given.id);
  }

  function undo() {
    focus();
    if (!isBusy) act("undo");
  }

  function onKey(event) {
    const action = {
      y: () => give([state.find.yes]),
      n: () => give([state.find.no]),
      arrowright: () => give(null),
      arrowleft: undo,
      "/": () => search(),
    }[event.key.toLowerCase()];
    if (!action || event.target.matches("textarea")) return;
    event.preventDefault();
    if (!event.repeat) action();
  }

  function update() {
    const { card: now, find } = state;
    const isDescribed = state.classes.some(
      ({ name, keywords }) => name === find.yes && keywords[0],
    );
    const wasStarted = start.hidden;
    start.hidden = Boolean(now || find.found || isDescribed);
    card.hidden = !start.hidden;
    choices.hidden = !now;
    redraw(meta, now, () => now && describe(now));
    redraw(text, [now, !now && find.unread], () => (now ? words(now) : withoutCard()));
    redraw(details, now?.details ?? [], () => now?.details.map(detail));
    redraw(tools, [state.lastAction, state.canUndo, !now], drawTools);
    redraw(counts, find, () => [tally(find), chart(find)]);
    redraw(results, [state.finishing, state.finished], () =>
      state.finishing ? waiting("Writing the lists.") : state.finished && outcome(state.finished),
    );
    const canStop = find.missesToGo === 0;
    const isNews = canStop && !advice.classList.contains("stop");
    advice.textContent = whenToStop(find);
    advice.classList.toggle("stop", canStop);
    finish.classList.toggle("primary", canStop);
    finish.setAttribute("aria-disabled", state.finishing || !state.hasModel);
    if (shown !== now?.id) text.scrollTop = 0;
    if (isNews) announce(advice.textContent);
    else if (now && shown !== now.id) announce(text.textContent.slice(0, SPOKEN_CHARACTERS));
    if (wasStarted !== start.hidden && !document.querySelector("dialog[open]")) focus();
    shown = now?.id;
    element.dataset.card = shown ?? "";
  }

  function drawTools() {
    const tool = (selector, title, key, action, disabled) =>
      button(selector, action, { "data-key": title, disabled }, kbd(key), title);
    return [
      tool(".quiet.undo", "Undo", "←", undo, !state.canUndo),
      tool(".quiet", "Skip", "→", () => give(null), !state.card),
      tool(".quiet", "Search", "/", () => search()),
      h("span.last", { role: "status" }, state.lastAction),
    ];
  }

  return { element, update, onKey, focus };
}

function startPanel() {
  const field = h("textarea", {
    rows: 5,
    dir: "auto",
    required: true,
    onkeydown(event) {
      if (event.key !== "Enter" || event.shiftKey || isComposing(event)) return;
      event.preventDefault();
      form.requestSubmit();
    },
  });
  function onsubmit(event) {
    event.preventDefault();
    act("add-class", { name: state.find.yes, keywords: [field.value] });
  }
  const form = h(
    "form.panel.first",
    { onsubmit },
    h("h2", null, "What are you looking for?"),
    h("label", null, "Type some words that it would have, or paste a text that you know.", field),
    h(
      "div.buttons",
      null,
      h("button.primary", null, "Start reading", kbd("Enter")),
      button("", () => search(), null, "Search this file for one that you know"),
    ),
  );
  return form;
}

const describe = ({ row, copies, picked, labels, skipped }) => [
  h(
    "span",
    null,
    `Row ${number(row)}`,
    copies > 1 && `, and ${counted(copies - 1, "other row")} with this text`,
  ),
  labels && h("span.tag", null, "Labeled ", labelNames(labels)),
  skipped && h("span.tag", null, "Skipped"),
  h("span.origin", null, ORIGINS[picked] ?? ORIGINS.search),
];

function words({ pieces, cut }) {
  const whole = pieces.map(([piece]) => piece).join("");
  return [
    h(whole.length > 500 ? "p.long" : "p", { dir: "auto" }, whole),
    cut > 0 &&
      h("p.note", null, `${counted(cut, "more character")} follow, which the model reads too.`),
  ];
}

const detail = ([name, value]) =>
  h("div", null, h("dt", { dir: "auto" }, name), h("dd", { dir: "auto" }, value));

const withoutCard = () =>
  state.find.unread
    ? waiting(`Putting ${counted(state.find.unread, "text")} in order.`)
    : h("p.done", null, "You have seen every text. Now finish.");

const tally = ({ found, read, unread }) =>
  h(
    "p.figure",
    null,
    h("b", null, number(found)),
    "found",
    h("br"),
    `${number(read)} read, and ${number(unread)} unread`,
  );

function whenToStop({ missesToGo, found, unread }) {
  const promise = "at least 95% of what there is to find, with 95% confidence";
  const skipped = state.skipped
    ? ` That leaves out the ${counted(state.skipped, "text")} that you skipped.`
    : "";
  if (!unread) return `There is nothing left to read.${skipped}`;
  if (!found || missesToGo === null) return "After the first find, this says when you can stop.";
  if (!missesToGo) return `You can stop: you have found ${promise}.${skipped}`;
  return `Keep reading. After ${counted(missesToGo, "more text")} without a find, you will have ${promise}.`;
}

function chart({ foundAt, read }) {
  const [width, height, left, top, right, bottom] = [300, 190, 36, 10, 284, 150];
  const [mostRead, mostFound] = [roundUp(read), roundUp(foundAt.length)];
  const x = (count) => left + ((right - left) * count) / mostRead;
  const y = (count) => bottom - ((bottom - top) * count) / mostFound;
  const steps = foundAt.map((at, i) => `${x(at - 1)},${y(i)} ${x(at)},${y(i + 1)}`);
  const end = [x(read), y(foundAt.length)];
  const label = (at, anchor, content) => svg("text", { ...at, "text-anchor": anchor }, content);
  return svg(
    "svg.chart",
    {
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      "aria-label": `${counted(foundAt.length, "find")} in ${counted(read, "text")} read, and none in the last ${number(read - (foundAt.at(-1) ?? 0))}`,
    },
    [0, 0.5, 1].map((part) => [
      svg("line.grid", { x1: left, x2: right, y1: y(part * mostFound), y2: y(part * mostFound) }),
      label({ x: left - 6, y: y(part * mostFound) + 4 }, "end", number(part * mostFound)),
      label({ x: x(part * mostRead), y: bottom + 16 }, "middle", number(part * mostRead)),
    ]),
    label({ x: x(mostRead / 2), y: height - 6 }, "middle", "finds against texts read"),
    svg("polyline", { points: [`${x(0)},${y(0)}`, ...steps, end].join(" ") }),
    svg("circle", { cx: end[0], cy: end[1], r: 3.5 }),
  );
}

/** To a round number with a round half, so that the axes seldom move. */
function roundUp(count) {
  const power = 10 ** Math.floor(Math.log10(Math.max(count, 10)));
  return [1, 2, 4, 6, 10].map((factor) => factor * power).find((end) => end >= count);
}

function outcome({ problem, files, n_user: found, n_model: unread }) {
  if (problem) return h("p.error", null, problem);
  const file = (title, path) => h("div", null, h("h3", null, title), h("code", null, path));
  return [
    file(`${counted(found, "row")} that you found`, files.found),
    file(`${counted(unread, "unread row")}, the likeliest first`, files.unread),
  ];
}

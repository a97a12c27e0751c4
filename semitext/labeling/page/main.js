// Chooses the screen, and passes the state and the keys on to it.
// A screen has an `element` and `update`, and may have `onKey`, `onUndo` and `focus`.

import { act, isStopped, state, watch } from "./api.js";
import { endSearch } from "./dialogs.js";
import { h, interval, isComposing, number, percent, redraw, toast, write } from "./dom.js";
import { findScreen } from "./find.js";
import { finishScreen } from "./finish.js";
import { groupsScreen } from "./groups.js";
import { labelScreen } from "./label.js";
import { isShortcut } from "./picker.js";
import { measure, progressScreen } from "./progress.js";
import { reviewScreen } from "./review.js";
import { tableScreen } from "./table.js";

const SCREENS = {
  label: { title: "Label", make: labelScreen },
  table: { title: "Table", make: tableScreen },
  groups: { title: "New classes", make: groupsScreen, badge: () => state.groups?.length },
  progress: { title: "Progress", make: progressScreen },
  review: { title: "Review", make: reviewScreen, badge: () => state.suspects.length },
  finish: { title: "Finish", make: finishScreen },
};
const screens = () => (state.find ? { label: { title: "Find", make: findScreen } } : SCREENS);

let current = { name: null };

function update() {
  const wanted = location.hash.slice(1);
  const name = !state.started ? "start" : Object.hasOwn(screens(), wanted) ? wanted : "label";
  drawHeader(name);
  if (name === current.name) return current.update();
  current = { name, ...(screens()[name] ?? SCREENS.groups).make() };
  document.querySelector("main").replaceChildren(current.element);
  current.update();
  scrollTo(0, 0);
  focus();
}

const focus = () => (current.focus ? current.focus() : current.element.querySelector("h2").focus());

function drawHeader(name) {
  write(document.querySelector("title"), `${state.name} – semitext`);
  write(document.getElementById("name"), state.name);
  const tabs = Object.entries(screens()).map(([key, { title, badge }]) => [key, title, badge?.()]);
  redraw(
    document.querySelector("nav"),
    [name, tabs],
    () =>
      state.started &&
      tabs.map(([key, title, count]) =>
        h(
          "a",
          { href: `#${key}`, "data-key": key, "aria-current": key === name ? "page" : undefined },
          title,
          count > 0 && h("span.badge", null, number(count)),
        ),
      ),
  );
  const { score, baseline, isWorthQuoting } = state.test?.measured ?? {};
  const facts = [
    `${number(state.labeled - state.labeledElsewhere)} labeled`,
    state.labeledElsewhere > 0 && `${number(state.labeledElsewhere)} in other files`,
    state.skipped > 0 && `${number(state.skipped)} skipped`,
    isWorthQuoting && `${measure()} ${interval(score[1], score[2])}`,
    isWorthQuoting && baseline && `baseline ${percent(baseline.score)}`,
  ];
  const status = document.getElementById("status");
  write(status, state.started ? facts.filter(Boolean).join(" · ") : `${number(state.rows)} rows`);
  status.title = isWorthQuoting && baseline ? `The baseline always answers ${baseline.label}.` : "";
  status.className = isStopped ? "stopped" : state.learning ? "learning" : "current";
}

async function undo() {
  if (!(await act("undo")) || current.name === "label") return;
  if (current.onUndo) current.onUndo();
  else current = { name: null }; // a screen keeps what it has drawn, so start it anew
  update();
  toast(state.lastAction);
}

document.addEventListener("keydown", (event) => {
  if (!state?.started || document.querySelector("dialog[open]")) return;
  const isZ = event.key === "z" || event.key === "Z"; // the latter with Caps Lock
  const isUndo = (event.ctrlKey || event.metaKey) && !event.shiftKey && isZ;
  if (isUndo && !event.target.matches("input[type=text], textarea")) {
    event.preventDefault();
    if (!event.repeat) undo();
  } else if (event.key === "Escape" && !isComposing(event)) {
    endSearch();
    location.hash = "label";
    focus();
  } else if (isShortcut(event)) {
    current.onKey?.(event);
  }
});
// A dialog gives the focus back to the button that opened it, which Enter would then press again.
document.addEventListener(
  "close",
  () => current.name === "label" && !document.querySelector("dialog[open]") && focus(),
  true,
);
addEventListener("hashchange", () => state && update());
watch(update);

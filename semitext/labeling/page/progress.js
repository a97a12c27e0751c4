// How good the model is, by the texts that were drawn at random.

import { act, state } from "./api.js";
import {
  className,
  counted,
  fixed,
  h,
  heading,
  interval,
  number,
  percent,
  redraw,
  svg,
  waiting,
  write,
} from "./dom.js";
import { acceptablePanel, baseline, classesPanel, encoderPanel, panel } from "./quality.js";

const [ROWS_TO_ADVISE, ROWS_TO_ADVISE_STOPPING] = [20, 50];
const ROWS_TO_TRUST_A_GAIN = 2.5;
const TOO_FEW_TO_JUDGE =
  "The model does no better here, but that may be an unlucky draw. Before you give up on it, label more random texts. The box above gets you only those.";

export const measure = () => (state.multiLabel ? "Micro-F1" : "Accuracy");

export function progressScreen() {
  const body = h("div.panels");
  const only = h("input", {
    type: "checkbox",
    onchange: () => act("only-random", { only: only.checked }),
  });
  const learning = h("p.note", null, "The model is still at work, so these figures may change.");
  const gap = h("p.advice");
  const element = h(
    "div.sheet",
    null,
    heading(
      "Is it good enough?",
      "At least one text in four is drawn at random, and has no guess. A model that never saw ",
      "those labels is tested on them, so the intervals hold for the whole file.",
    ),
    h(
      "label.option",
      null,
      only,
      "Show me only random texts while I am on this file, to narrow the intervals sooner.",
    ),
    gap,
    learning,
    body,
  );

  function update() {
    only.checked = state.onlyRandom;
    write(gap, state.testGap);
    gap.hidden = !state.testGap;
    learning.hidden = !(state.learning && state.test?.rows);
    const isWaiting = state.learning && !state.test?.rows;
    redraw(
      body,
      [state.test, state.acceptable, state.encoder, state.learning, state.classes],
      () =>
        isWaiting
          ? waiting("Testing the model.")
          : state.test?.rows
            ? panels(state.test)
            : h(
                "p.note",
                null,
                "There is nothing to measure on this file yet. Label a few more texts.",
              ),
    );
  }

  return { element, update };
}

function panels(test) {
  const { measured } = test;
  return [
    [scorePanel(test), measured && [encoderPanel(), acceptablePanel(measured)]],
    [measured && classesPanel(measured), sharesPanel(test)],
  ].map((column) => h("div.sheet", null, column));
}

function scorePanel({ measured, curve, rows, skipped }) {
  if (!measured) {
    const why =
      "The model needs labels of two classes, besides the random ones, before it can be tested.";
    return panel(measure(), h("p.note", null, why));
  }
  const [value, low, high] = measured.score;
  return panel(
    measure(),
    h(
      "p.figure",
      null,
      h("b", null, percent(value)),
      `95% interval ${percent(low)} to ${percent(high)}`,
    ),
    state.multiLabel &&
      h("p.note", null, "Micro-F1 is high when few labels are missed and few are given wrongly."),
    h("p", null, baseline(measured), isLevelByChance(measured) && ` ${TOO_FEW_TO_JUDGE}`),
    h(
      "p.note",
      null,
      `Measured on ${counted(rows, "random row")}`,
      skipped > 0 && `, leaving out ${number(skipped)} that you skipped`,
      state.encoder.name && `, with the encoder ${state.encoder.name}`,
      ". The finished model learns from those rows too, so it may be a little better.",
    ),
    chart(curve),
    h("p.advice", null, advice(curve, rows)),
  );
}

const isLevelByChance = ({ score: [value, , high], baseline }) =>
  baseline && value <= baseline.score && baseline.score < high;

function advice(curve, rows) {
  const [labels, [now]] = curve.at(-1);
  const earlier = curve.findLast(([count]) => count <= 0.6 * labels);
  if (!earlier && state.learning) return "The curve is still being worked out.";
  if (!earlier || rows < ROWS_TO_ADVISE)
    return "It is too early to tell: with so few rows, the curve can fall by chance. Keep labeling, and the interval will narrow.";
  if (now === 1)
    return "The model gets every row of this test right, so it can show no further gain. More random rows would narrow the interval.";
  const gain = Number(fixed(100 * now)) - Number(fixed(100 * earlier[1][0]));
  const last = `The last ${counted(labels - earlier[0], "label")}`;
  const asGood = curve.slice(0, -1).find(([, [score]]) => score >= now);
  if (gain > 2 && asGood)
    return `${last} added ${gain} points on this test. But it scored as much with ${counted(asGood[0], "label")}, so that may be chance.`;
  if (gain > 2)
    return (gain * rows) / 100 < ROWS_TO_TRUST_A_GAIN
      ? `${last} added ${gain} points. That is only a row or two of this test, so it may be chance.`
      : `${last} added ${gain} points on this test, so more will probably help.`;
  const next =
    rows < ROWS_TO_ADVISE_STOPPING
      ? "But the test is still small, and could miss a gain. The box above makes it grow faster."
      : "If the figure is good enough for you, you can stop.";
  return `${last} added ${gain > 0 ? counted(gain, "point") : "nothing"} on this test. ${next}`;
}

function chart(curve) {
  const [width, height, left, top, bottom] = [460, 222, 48, 10, 178];
  const most = Math.max(curve.at(-1)[0], 4);
  const x = (count) => left + ((width - left - 16) * count) / most;
  const y = (share) => bottom - (bottom - top) * share;
  const line = (part, points = curve) =>
    points.map(([count, ends]) => `${x(count)},${y(ends[part])}`).join(" ");
  const step = [1, 2, 5, 10]
    .map((n) => n * 10 ** Math.floor(Math.log10(most / 4)))
    .find((n) => most / n <= 6);
  const ticks = Array.from({ length: Math.floor(most / step) + 1 }, (_, i) => i * step);
  const spoken = ([count, [value, low, high]]) =>
    `${counted(count, "label")}: ${percent(value)} (${percent(low)} to ${percent(high)})`;
  const [lastCount, [, low, high]] = curve.at(-1);
  return svg(
    "svg.chart",
    {
      viewBox: `0 0 ${width} ${height}`,
      role: "img",
      "aria-label": `${measure()} with ${curve.map(spoken).join("; ")}`,
    },
    [0, 0.25, 0.5, 0.75, 1].map((share) => [
      svg("line.grid", { x1: left, x2: width - 16, y1: y(share), y2: y(share) }),
      svg("text", { x: left - 8, y: y(share) + 4, "text-anchor": "end" }, percent(share)),
    ]),
    ticks.map((count) =>
      svg("text", { x: x(count), y: bottom + 17, "text-anchor": "middle" }, number(count)),
    ),
    svg(
      "text",
      { x: x(most / 2), y: height - 4, "text-anchor": "middle" },
      "labels learned from, without the held-out test rows",
    ),
    svg("polygon.band", { points: `${line(2)} ${line(1, curve.toReversed())}` }),
    svg("line.whisker", { x1: x(lastCount), x2: x(lastCount), y1: y(low), y2: y(high) }),
    svg("polyline", { points: line(0) }),
    curve.map((point) =>
      svg(
        "circle",
        { cx: x(point[0]), cy: y(point[1][0]), r: 3.5 },
        svg("title", null, spoken(point)),
      ),
    ),
  );
}

function sharesPanel({ shares, rows }) {
  const widest = Math.max(...shares.map(([, [, , high]]) => high));
  const along = (share) => `${(100 * share) / widest}%`;
  const row = ([name, [share, low, high], isOnlyBounded]) =>
    h(
      "tr",
      null,
      h("th", { scope: "row" }, className(name)),
      h(
        "td.bar",
        null,
        h(
          "div",
          null,
          h("i", { style: { width: along(share) } }),
          h("u", { style: { left: along(low), width: along(high - low) } }),
        ),
      ),
      h("td", null, isOnlyBounded ? `under ${percent(high, 1)}` : percent(share, 1)),
      h("td.note", null, interval(low, high, 1)),
    );
  const seen = shares.filter(([, [share]]) => share > 0).sort((a, b) => b[1][0] - a[1][0]);
  const unseen = shares.filter(([, [share]]) => share === 0);
  const many = unseen.length > 3;
  const listed = many ? seen : [...seen, ...unseen];
  return panel(
    "Share of the file",
    h(
      "p.note",
      null,
      `Counted on the ${counted(rows, "random row")}, and corrected by the model’s view of all the others. `,
      "Go by the 95% intervals: more random rows narrow them, and about one in twenty misses the truth.",
      listed.some(([, , isOnlyBounded]) => isOnlyBounded) &&
        " “Under” gives the top of the interval, where those rows have too little of a class to say more.",
    ),
    h("table.shares", null, h("tbody", null, listed.map(row))),
    many &&
      h(
        "p.note",
        null,
        `${unseen.length} more classes have not come up. Each is below ${percent(Math.max(...unseen.map(([, [, , high]]) => high)))}.`,
      ),
  );
}

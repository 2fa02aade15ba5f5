// Two jobs side by side, under what differs in their studies.

import { differences, exactIntegers } from "./differences.js";
import { fill, h, refill, setTitle } from "./dom.js";
import { count, nameOf } from "./format.js";
import { factsOf } from "./job-page.js";
import { watchJob } from "./job-watch.js";
import { patiently } from "./polling.js";
import { fetchJson, jobPath } from "./server.js";
import { answer, link, progress, statusBadge, warnings } from "./widgets.js";

const MOST_ROWS = 200;
const SIDES = ["A", "B"];

export async function comparePage(root, { ids, signal }) {
  const study = (id) => fetchJson(jobPath(id, "study"), { signal, reviver: exactIntegers });
  const studies = await patiently(() => Promise.all(ids.map(study)), signal);
  const mark = (index) => h("span.side", null, SIDES[index]);
  const sides = ids.map(() => ({ card: h("div.card.gist"), title: h("h2"), body: h("div") }));
  setTitle("Compare");
  fill(
    root,
    h("a.back", { href: "#/" }, "Jobs"),
    h("div.heading", null, h("h1", null, "Compare"), link("Swap", `#/compare/${ids[1]}/${ids[0]}`)),
    h("div.pair", null, sides.map(({ card }) => card)),
    h("h2", null, "What differs in their studies"),
    table([...differences(...studies)], mark),
    h("div.pair", null, sides.map(({ title, body }) => h("section", null, title, body))),
  );
  const watch = ({ card, title, body }, index) => {
    function onJob(job) {
      const name = h("a", { href: `#/jobs/${job.id}`, "data-key": "name" }, nameOf(job));
      fill(title, mark(index), nameOf(job));
      refill(
        card,
        h("div.title", null, h("h2", null, mark(index), name), statusBadge(job), warnings(job)),
        h("p.facts", null, factsOf(job)),
        h("div.answer", null, answer(job)),
        h("div.progress", null, progress(job)),
      );
    }
    return watchJob(ids[index], body, { onJob, compact: true, signal });
  };
  await Promise.all(sides.map(watch));
}

function table(rows, mark) {
  if (!rows.length) return h("p.quiet", null, "Nothing: they are the same study, with the same seed.");
  const cell = (text) => h("td", null, text ?? h("span.quiet", null, "not given"));
  const row = ([field, ...both]) => h("tr", null, h("th", { scope: "row" }, field), both.map(cell));
  const head = ["Field", mark(0), mark(1)].map((name) => h("th", { scope: "col" }, name));
  const rest = rows.length - MOST_ROWS;
  return [
    h(
      "table.differences",
      null,
      h("thead", null, h("tr", null, head)),
      h("tbody", null, rows.slice(0, MOST_ROWS).map(row)),
    ),
    rest > 0 && h("p.quiet", null, `And ${count(rest)} more. Download the studies to see them all.`),
  ];
}

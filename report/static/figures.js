/* Draws a job's view, for the dashboard and report.html alike. Needs window.Plotly.
   Text enters the page only as text nodes. What Plotly is given has been escaped. */
(function () {
  "use strict";
  const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c6d31", "#332288"];
  const RED = "#d55e00", INK = "#1c2530", MOST_DRAWN = 1500;
  const AXIS = { automargin: true, zeroline: false, gridcolor: "#e9ecef", linecolor: "#8a939c",
    showline: true, exponentformat: "power", minexponent: 4, title: { standoff: 8 } };
  const TEMPLATE = { layout: {
    font: { family: "system-ui, sans-serif", size: 12, color: INK }, colorway: COLOURS,
    margin: { l: 56, r: 14, t: 12, b: 44 }, xaxis: AXIS, yaxis: AXIS, hovermode: "closest",
    hoverlabel: { namelength: -1 }, modebar: { orientation: "v" },
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", maxheight: 0.4 },
  } };
  const MARKS = { good: "✓", caution: "!", bad: "✕", pending: "i" };
  const kept = new WeakMap(); // for each container, its children by key

  function el(tag, name, ...children) {
    const made = document.createElement(tag);
    if (name) made.className = name.replace(/\S+/g, "bl-$&");
    made.append(...children.filter((child) => child || child === 0));
    return made;
  }
  const set = (node, keys) => Object.assign(node, keys);
  const list = (items) => items.length > 0 && el("ul", "", ...items.map((x) => el("li", "", x)));
  const plain = (text) => String(text).replace(/[&<>%$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  const caption = (block) => block.caption && el("p", "caption", block.caption);
  const isKnown = (value) => value !== null && value !== undefined;

  /* Makes `parent` hold one child for each item. A child whose item is unchanged is left alone. */
  function reconcile(parent, items, make, options) {
    const before = kept.get(parent) || new Map(), after = new Map();
    for (const item of items) {
      const print = JSON.stringify(item), old = before.get(item.id);
      const stays = old && old.kind === item.kind && old.node.parentNode === parent && (old.print === print || old.update);
      after.set(item.id, stays ? old : { kind: item.kind, ...make(item, options) });
      after.get(item.id).next = print;
    }
    const wanted = [...after.values()].map((each) => each.node);
    for (const child of [...parent.childNodes].filter((node) => !wanted.includes(node))) {
      child.querySelectorAll?.(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
      child.remove();
    }
    wanted.forEach((node, at) => {
      if (parent.children[at] !== node) parent.insertBefore(node, parent.children[at] || null);
    });
    kept.set(parent, after);
    for (const item of items) { // drawn only now, since Plotly measures the page
      const each = after.get(item.id);
      try {
        if (each.print !== each.next) (each.update || each.start)?.(item);
      } catch (error) {
        each.node.append(el("p", "caption", `This could not be drawn: ${error.message}`));
      }
      each.print = each.next;
    }
  }

  function resize(plot) {
    const width = plot.parentNode?.clientWidth;
    if (width && plot.layout && plot.layout.width !== width) Plotly.relayout(plot, { width });
  }
  const resizer = new ResizeObserver((entries) => entries.forEach(({ target }) => {
    if (target.isConnected) requestAnimationFrame(() => resize(target.firstChild));
    else resizer.unobserve(target);
  }));
  // Printing does not wait for Plotly to move a rewrapped legend, so each plot is drawn twice.
  matchMedia("print").addEventListener("change", () => {
    for (const plot of document.querySelectorAll(".bl-block > .bl-plot > .js-plotly-plot")) {
      resize(plot);
      Plotly.redraw(plot);
    }
  });

  function draw(frame, data, layout, buttons = ["toImage", "resetScale2d"]) {
    const size = { width: frame.clientWidth || 600, height: layout.height || 330 };
    const touch = matchMedia("(pointer: coarse)").matches && !layout.scene && { dragmode: false };
    resizer.observe(frame);
    return Plotly.react(frame.firstChild, structuredClone(data),
      { template: TEMPLATE, uirevision: 1, ...structuredClone(layout), ...size, ...touch },
      { displaylogo: false, modeBarButtons: [buttons], scrollZoom: false, showTips: false });
  }
  const plotFrame = (title) => set(el("div", "plot", el("div")), { role: "group", ariaLabel: title });

  function figure(first) {
    const frame = plotFrame(first.title), note = el("p", "caption"), said = el("output");
    const slider = set(el("input"), { type: "range", min: 0, ariaLabel: "Iteration" });
    const node = el("figure", first.wide ? "block wide" : "block", el("h3", "", first.title), frame,
      first.steps?.length > 1 && el("div", "slider", slider, said), note);
    function update(block) {
      const steps = block.steps || [];
      const show = () => {
        const step = steps[slider.value] || { data: [], shown: [], label: "" };
        const cut = (trace, at) => (at >= step.shown.length ? trace : { ...trace,
          x: trace.x.slice(0, step.shown[at]), y: trace.y.slice(0, step.shown[at]) });
        said.textContent = slider.ariaValueText = step.label;
        draw(frame, [...step.data, ...block.data.map(cut)], block.layout);
      };
      note.textContent = block.caption || "";
      set(slider, { max: Math.max(steps.length - 1, 0), value: steps.length, oninput: show });
      show();
    }
    return { node, update };
  }

  function table(block) {
    const row = (tag) => (cells) => el("tr", "", ...cells.map((text) =>
      el(tag, text.length > 34 ? "long" : "", text)));
    const grid = el("table", "", el("thead", "", row("th")(block.columns)),
      el("tbody", "", ...block.rows.map(row("td"))));
    const frame = set(el("div", "scroll", grid), { tabIndex: 0, role: "region", ariaLabel: block.title });
    const name = block.wide ? "block wide" : "block";
    return { node: el("div", name, el("h3", "", block.title), frame, caption(block)) };
  }

  const text = (block) => ({ node: el("div", "block wide", block.title && el("h3", "", block.title),
    block.items.length > 1 ? list(block.items) : el("p", "note", block.items[0])) });

  function listing(block, options) {
    const save = set(el("button", "button", `Save ${block.filename}`), { type: "button" });
    save.onclick = () => {
      const href = URL.createObjectURL(new Blob([block.text], { type: "application/json" }));
      set(el("a"), { href, download: block.filename }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    };
    const shown = block.text.length > 20000
      ? `${block.text.slice(0, 20000)}\n… The saved file has the rest.` : block.text;
    const details = el("details", "", el("summary", "", block.title), caption(block), save,
      set(el("pre", "", shown), { tabIndex: 0 }));
    return { node: el("div", "block wide long", set(details, { open: Boolean(options.unfolded) })) };
  }

  function answer(item) {
    const facts = item.facts.map((fact) => el("div", "", el("dt", "", fact.label),
      el("dd", "", fact.value, fact.note && el("small", "", fact.note))));
    const mark = set(el("span", "mark", MARKS[item.trust]), { ariaHidden: "true" });
    return { node: el("section", "answer", el("h2", "headline", item.headline),
      item.detail && el("p", "detail", item.detail),
      el("div", `verdict ${item.trust}`, el("strong", "", mark, item.verdict), list(item.reasons)),
      item.warnings.length > 0 && el("div", "verdict caution warnings",
        el("strong", "", item.warnings.length > 1 ? "Warnings" : "Warning"), list(item.warnings)),
      el("dl", "facts", ...facts)) };
  }

  /* The figures of a history, as blocks. */
  function progressBlocks({ iterations: all, objective, design_unit: unit }) {
    const every = Math.ceil(all.length / MOST_DRAWN), blocks = [];
    const items = all.filter((_, at) => (all.length - 1 - at) % every === 0);
    const runs = (some) => some.map((item) => item.n_evaluations);
    const titled = (title, keys) => ({ title: { text: title }, ...keys });
    const byRuns = titled("Solver runs", { exponentformat: "none", separatethousands: true });
    const add = (id, title, note, data, yaxis, xaxis = byRuns) => blocks.push({ kind: "figure", id,
      title, caption: note, data, layout: { xaxis, yaxis, showlegend: data.length > 1 } });
    const curve = (name, x, y, color, keys) => ({ name, x, y, line: { color, width: 2 },
      mode: x.length > 60 ? "lines" : "lines+markers", marker: { size: 5 }, ...keys });
    const stroke = (name, x, y, color, dash, shape) =>
      ({ name, x, y, mode: "lines", line: { color, dash, shape, width: 1.5 } });
    const logAxis = (title, values) => {
      const logs = values.filter((value) => value > 0).map(Math.log10);
      const low = Math.min(...logs) - 0.15, high = Math.max(...logs) + 0.15;
      const step = high - low > 2 ? Math.ceil((high - low) / 8) : high - low > 0.9 ? "D2" : null;
      return titled(title, { type: "log", tickformat: ".2~e", hoverformat: ".2e", dtick: step,
        minorloglabels: "complete", range: logs.length ? [low, high] : null });
    };
    const groups = (some, name, value) => {
      const key = (item) => item.details?.candidate ?? item.details?.limit_state ?? name;
      return [...new Set(some.map(key))].map((each, at) => {
        const own = some.filter((item) => key(item) === each);
        return curve(plain(each), runs(own), own.map(value), COLOURS[at % COLOURS.length]);
      });
    };
    const designs = items.filter((item) => item.design), mapped = items.filter((i) => i.details?.nodes);
    if (designs.length) {
      const name = plain(objective || "Objective");
      add("objective", "Design history", "The objective of each design that was tried.",
        groups(designs, name, (item) => item.objective), titled(name));
      const names = [...new Set(designs.flatMap((item) => Object.keys(item.design)))];
      const data = names.slice(0, COLOURS.length).map((each, at) =>
        curve(plain(each), runs(designs), designs.map((item) => item.design[each]), COLOURS[at]));
      add("design", "Design variables", names.length > data.length
        ? `The first ${data.length} of ${names.length}.` : "", data,
      titled(`${names.length > 1 ? "Value" : plain(names[0])} (${unit || "the study's units"})`));
    }
    if (mapped.length) {
      const { nodes_done: done, nodes, stage } = mapped.at(-1).details;
      add("nodes", "Nodes mapped", `${done.toLocaleString("en")} of ${nodes.toLocaleString("en")} ` +
        `nodes; ${done < nodes ? stage : "done"}.`, [curve("Nodes", runs(mapped),
        mapped.map((item) => item.details.nodes_done), COLOURS[0])],
      titled("Nodes", { range: [0, 1.05 * nodes] }));
    }
    const banded = items.filter((item) => item.pf_interval?.[1] > 0);
    const found = items.filter((item) => item.pf > 0);
    if (found.length + banded.length) {
      const ends = (side) => banded.map((item) => item.pf_interval[side]);
      const targets = items.filter((item) => item.details?.target_pf);
      const wanted = targets.map((item) => item.details.target_pf), last = banded.at(-1);
      const pfs = [...found.map((item) => item.pf), ...wanted, ...(last?.pf_interval || [])];
      // An early interval may span dozens of decades, which would flatten all the rest.
      const floor = Math.max(Math.min(...pfs.filter((pf) => pf > 0)), 1e-4 * (found.at(-1)?.pf || 0));
      const least = Math.min(floor, ...wanted) / (found.length ? 5 : 100);
      const lows = ends(0).map((pf) => Math.max(pf, least / 10));
      const data = groups(found, "pf", (item) => item.pf);
      if (banded.length) {
        data.unshift({ name: "95% interval", x: [...runs(banded), ...runs(banded).reverse()],
          y: [...ends(1), ...lows.toReversed()], fill: "toself", fillcolor: "rgba(0,114,178,0.18)",
          mode: "lines", line: { width: 0 }, hoverinfo: "skip" });
      }
      if (last) { // the last interval may have widened with no further run, which a band cannot show
        const x = [last.n_evaluations, last.n_evaluations], y = [lows.at(-1), last.pf_interval[1]];
        const line = { width: 8, color: "rgba(0,114,178,0.35)" };
        data.push({ name: "Last interval", x, y, line, mode: "lines", showlegend: false });
      }
      if (targets.length) data.push(stroke("Target", runs(targets), wanted, RED, "dash", "vh"));
      const note = mapped.length ? "That any of the nodes mapped so far fails."
        : designs.length ? "Of the limit state nearest its target, at each design."
          : banded.length ? "The band is the 95% interval as it was judged at the time."
            : "This method gives no interval.";
      add("pf", "Failure probability", note, data, logAxis("Failure probability",
        [...pfs, ...lows, ...ends(1)].filter((pf) => pf > 0).map((pf) => Math.max(pf, least))));
    }
    const changes = items.filter((item) => isKnown(item.delta_k));
    if (changes.length) {
      const { delta_fit: fit, details: { epsilon_1: most, epsilon_2: flat } } = changes.at(-1);
      const k = changes.map((_, at) => 1 + at * every), across = [1, k.at(-1)];
      const deltas = changes.map((item) => item.delta_k);
      const data = [curve("Δk", k, deltas, COLOURS[0], { mode: "markers", marker: { size: 7 } })];
      const fitted = fit?.a > 0 ? k.map((each) => fit.a * Math.exp(fit.b * each)) : [];
      const falls = fitted.map((value) => -fit.b * value);
      if (fitted.length) data.push(stroke("Fit, A·exp(B·k)", k, fitted, COLOURS[0], "solid"));
      if (most) data.push(stroke("ε₁", across, [most, most], COLOURS[0], "dash"));
      if (falls[0] > 0) data.push(stroke("Its fall per refit", k, falls, RED, "dot"));
      if (flat) data.push(stroke("ε₂", across, [flat, flat], RED, "dashdot"));
      add("delta", "Change between refits, Δk", "Δk and its fit must be under ε₁, and the fit " +
        "must still fall, by less than ε₂. A Δk of 0 is off this scale.", data,
      logAxis("Share of test points that changed side", [...deltas, most, flat]), titled("Refit k"));
    }
    const none = all.length ? `No estimate in ${all.length} iteration(s) so far.` : "No iteration has ended yet.";
    return blocks.length ? blocks : [{ kind: "text", id: "none", items: [none] }];
  }

  function progress(_, options) {
    const grid = el("div", "grid"), note = el("p", "caption");
    return { node: el("div", "wide", grid, note), update(block) {
      note.textContent = block.caption || "";
      reconcile(grid, progressBlocks(block), makeBlock, options);
    } };
  }

  function unpack({ dtype, bdata }) {
    const Kind = { u1: Uint8Array, u2: Uint16Array, u4: Uint32Array, f4: Float32Array }[dtype];
    const raw = atob(bdata), bytes = new Uint8Array(raw.length);
    for (let at = 0; at < raw.length; at++) bytes[at] = raw.charCodeAt(at);
    return new Kind(bytes.buffer);
  }
  const extent = (values) => values.reduce(([low, high], value) =>
    [Math.min(low, value), Math.max(high, value)], [Infinity, -Infinity]);

  /* For each pixel, the node seen along the mesh's thinnest axis, from one side. No WebGL. */
  function flatView(points, corners, side) {
    const [along, across, depth] = points.map((values, at) => {
      const [low, high] = extent(values);
      return { values, low, size: high - low, name: "xyz"[at] };
    }).sort((a, b) => b.size - a.size);
    const width = 720, scale = (width - 16) / (along.size || 1);
    const height = Math.ceil(across.size * scale) + 16;
    const x = along.values.map((value) => 8 + (value - along.low) * scale);
    const y = across.values.map((value) => height / 2 - side * (value - across.low - across.size / 2) * scale);
    const seen = new Int32Array(width * height).fill(-1), z = depth.values;
    const nearest = new Float32Array(seen.length).fill(-Infinity);
    const put = (px, py, near, node) => {
      if (near > nearest[py * width + px]) [nearest[py * width + px], seen[py * width + px]] = [near, node];
    };
    for (let at = 0; at < corners[0].length; at++) {
      const a = corners[0][at], b = corners[1][at], c = corners[2][at];
      const area = (x[b] - x[a]) * (y[c] - y[a]) - (x[c] - x[a]) * (y[b] - y[a]);
      for (let py = Math.ceil(Math.min(y[a], y[b], y[c])); py <= Math.max(y[a], y[b], y[c]); py++) {
        for (let px = Math.ceil(Math.min(x[a], x[b], x[c])); px <= Math.max(x[a], x[b], x[c]); px++) {
          const u = ((x[b] - px) * (y[c] - py) - (x[c] - px) * (y[b] - py)) / area;
          const v = ((x[c] - px) * (y[a] - py) - (x[a] - px) * (y[c] - py)) / area, w = 1 - u - v;
          if (Math.min(u, v, w) >= -1e-6) {
            put(px, py, side * (u * z[a] + v * z[b] + w * z[c]), u > Math.max(v, w) ? a : v > w ? b : c);
          }
        }
      }
    }
    for (let node = 0; node < x.length && !corners[0].length; node++) {
      for (let at = 0; at < 49; at++) {
        put((x[node] | 0) + (at % 7) - 3, (y[node] | 0) + ((at / 7) | 0) - 3, side * z[node], node);
      }
    }
    const name = `From ${side > 0 ? "+" : "−"}${depth.name}; ${along.size.toPrecision(3)} m along ${along.name}`;
    return { seen, name, canvas: set(el("canvas"), { width, height, role: "img", ariaLabel: name }) };
  }

  function paint({ canvas, seen }, { colours, classes }) {
    const image = new ImageData(canvas.width, canvas.height), pixels = new DataView(image.data.buffer);
    const values = colours.map((colour) => parseInt(`${colour.slice(1)}ff`, 16));
    seen.forEach((node, at) => node >= 0 && pixels.setUint32(4 * at, values[classes[node]]));
    canvas.getContext("2d").putImageData(image, 0, 0);
  }

  let canDraw3d; // asked once, since a browser has few contexts
  const hasWebGl = () => (canDraw3d ??= Boolean(el("canvas").getContext("webgl")));

  function solid(frame, block, points, corners, { colours, classes }) {
    const [x, y, z] = points, [i, j, k] = corners, paints = Array.from(classes, (at) => colours[at]);
    const shared = { x, y, z, hovertemplate: "Click for this node<extra></extra>" };
    const of = (values) => block.unprotected.map((node) => values[node]);
    const data = [i.length
      ? { ...shared, type: "mesh3d", i, j, k, vertexcolor: paints, lighting: { ambient: 0.85, diffuse: 0.3, specular: 0 } }
      : { ...shared, type: "scatter3d", mode: "markers", marker: { size: 3, color: paints } },
    { ...shared, type: "scatter3d", mode: "markers", x: of(x), y: of(y), z: of(z),
      marker: { size: 3, symbol: "diamond", color: "#000" } }];
    const away = frame.clientWidth < 600 ? 1.7 : 1;
    const scene = { aspectmode: "data", camera: { eye: { x: -1.3 * away, y: -1.6 * away, z: -0.9 * away } } };
    for (const name of "xyz") scene[`${name}axis`] = { title: { text: `${name} (m)` }, showspikes: false, nticks: 5 };
    const layout = { scene, showlegend: false, margin: { l: 0, r: 0, t: 0, b: 0 },
      height: Math.min(460, frame.clientWidth || 460) };
    return draw(frame, data, layout, ["toImage", "zoom3d", "orbitRotation", "resetCameraDefault3d"]);
  }

  /* Plotly's own click misses a quick tap in 3-D, and fires while the vehicle is turned. */
  function onPick(plot, block, show) {
    let [under, down] = [-1, { x: 0, y: 0 }];
    plot.on("plotly_hover", ({ points: [{ curveNumber, pointNumber }] }) => {
      under = curveNumber ? block.unprotected[pointNumber] : pointNumber;
    });
    plot.on("plotly_unhover", () => (under = -1));
    plot.onpointerdown = (event) => (down = event);
    plot.onpointerup = ({ x, y }) => under >= 0 && Math.hypot(x - down.x, y - down.y) < 5 && show(under);
  }

  function vehicle(block, options) {
    const points = block.points.map(unpack), corners = block.triangles.map(unpack);
    const colourings = block.colourings.map((each) => ({ ...each, classes: unpack(each.classes) }));
    const views = points.length ? [1, -1].map((side) => flatView(points, corners, side)) : [];
    const frame = points.length > 0 && hasWebGl() && plotFrame("The vehicle in 3-D");
    const legend = el("ul", "legend"), panel = el("div", "grid");
    const nameOf = (at) => (Array.isArray(block.ids) ? block.ids[at] : String(block.ids + at));
    const choice = el("select", "", ...colourings.map((each) => el("option", "", each.name)));
    const entry = set(el("input"), { type: "text", size: 8 });
    const say = (...items) => reconcile(panel, [{ kind: "text", id: "say", items }], makeBlock, options);
    let asked = -1;
    async function show(at) {
      if (at === asked) return;
      [asked, entry.value] = [at, nameOf(at)];
      let found = block.nodes.find((each) => each.node.index === at);
      if (!found && !options.fetchJson) {
        const classes = colourings.map((each) => `${each.name}: ${each.labels[each.classes[at]]}`);
        return say(`Node ${nameOf(at)}. ${classes.join("; ")}. This file holds the histories of the ` +
          "listed nodes only. The dashboard has every node's, and nodes.csv their exact values.");
      }
      panel.ariaBusy = "true";
      try {
        found ||= await options.fetchJson(`nodes/${at}`);
        if (at === asked) reconcile(panel, found.blocks, makeBlock, options);
      } catch (error) {
        asked = -1;
        say(`Node ${nameOf(at)} could not be loaded (${error.message}). Choose it again to retry.`);
      }
      panel.ariaBusy = "false";
    }
    function recolour() {
      const colouring = colourings[choice.selectedIndex];
      legend.replaceChildren(...colouring.labels.map((name, at) => {
        const swatch = el("span", "swatch");
        swatch.style.background = colouring.colours[at];
        return el("li", "", swatch, name);
      }));
      views.forEach((view) => paint(view, colouring));
      if (frame) solid(frame, block, points, corners, colouring);
    }
    choice.onchange = recolour;
    entry.onchange = () => {
      const name = entry.value.trim();
      const at = Array.isArray(block.ids) ? block.ids.indexOf(name) : Number(name) - block.ids;
      if (at >= 0 && at < block.n_nodes && nameOf(Math.floor(at)) === name) return show(at);
      asked = -1;
      say(`There is no node ${name}. Give a name from the first column of nodes.csv.`);
    };
    for (const { canvas, seen } of views) {
      canvas.onclick = ({ offsetX, offsetY }) => {
        const scale = canvas.width / canvas.clientWidth;
        const at = seen[Math.floor(offsetY * scale) * canvas.width + Math.floor(offsetX * scale)];
        if (at >= 0) show(at);
      };
    }
    const listed = block.nodes.map(({ node }) =>
      set(el("button", "button", String(node.node)), { type: "button", onclick: () => show(node.index) }));
    const pictures = views.length ? [el("div", "controls", el("label", "", "Colour by ", choice)), legend,
      frame ? el("div", "solid", frame) : el("p", "note", "This browser has no WebGL, so the vehicle " +
        "cannot be turned in 3-D. These views show both its sides; vehicle.vtu opens in ParaView."),
      el("div", "flat", ...views.map((view) => el("div", "", view.canvas, el("p", "caption", view.name))))] : [];
    const node = el("div", "wide", el("div", "block", el("h3", "", block.title), ...pictures, caption(block),
      el("div", "controls picker", el("label", "", views.length ? "Click a node, or name one " : "Node ", entry),
        el("span", "", "Worst and hottest:"), ...listed)), panel);
    return { node, start() {
      recolour();
      if (frame) onPick(frame.firstChild, block, show);
      if (block.nodes.length) show(block.nodes[0].node.index);
    } };
  }

  function section(item, options) {
    const grid = el("div", "grid"), node = el("section", "section", el("h2", "", item.title), grid);
    return { node, update: (next) => reconcile(grid, next.blocks, makeBlock, options) };
  }

  function makeBlock(block, options) {
    const makers = { answer, section, figure, table, text, listing, progress, vehicle };
    const made = makers[block.kind](block, options);
    made.node.dataset.id = block.id;
    return made;
  }

  const jobOf = new WeakMap();
  function render(container, view, options = {}) {
    if (jobOf.get(container) !== view.job_id) kept.delete(container);
    jobOf.set(container, view.job_id);
    container.classList.add("bl-view");
    container.classList.toggle("bl-compact", Boolean(options.compact));
    const lead = view.answer ? [{ ...view.answer, kind: "answer", id: "answer" }] : [];
    reconcile(container, [...lead, ...view.sections.map((s) => ({ ...s, kind: "section" }))], makeBlock, options);
  }

  function renderProgress(container, iterations) {
    container.classList.add("bl-view");
    reconcile(container, [{ kind: "progress", id: "progress", iterations }], makeBlock, {});
  }

  window.BondlineView = { render, renderProgress };
})();

"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const maxIndent = 20;

/* Strings among the children become text nodes: nothing here parses markup. */
function element(tag, className, ...children) {
  const e = document.createElement(tag);
  if (className) e.className = className;
  e.append(...children);
  return e;
}

function fill(id, children) {
  const fragment = document.createDocumentFragment();
  for (const child of children) fragment.append(child);
  byId(id).replaceChildren(fragment);
}

const count = (n, thing) => `${n} ${thing}${n === 1 ? "" : "s"}`;
const shortPlace = (s) => s.file && `${s.file.slice(s.file.lastIndexOf("/") + 1)}:${s.line}`;

/* Scrolls only the pane, so that a narrow page does not jump. */
function reveal(pane, e, margin) {
  const outer = pane.getBoundingClientRect(), inner = e.getBoundingClientRect();
  if (inner.top < outer.top + margin || inner.bottom > outer.bottom - margin) {
    pane.scrollTop += inner.top - outer.top - outer.height / 2;
  }
}

/* The list of findings. */

const links = data.findings.map((f) => {
  const marks = [f.severity !== "error" && f.severity, f.doubt && "unconfirmed", f.folded.length > 0 && `and ${f.folded.length} more`].filter(Boolean);
  const label = marks.length === 0 ? f.property : `${f.property} (${marks.join(", ")})`;
  const a = element("a", "", element("div", `label ${f.severity}`, label), element("div", "brief", f.message),
    element("div", "soft", `${shortPlace(f)} in ${f.function}`));
  a.title = `${f.file}:${f.line}`;
  a.href = "#" + encodeURIComponent(f.fingerprint);
  return a;
});
const haystacks = data.findings.map((f) => [f.property, f.message, `${f.file}:${f.line}`, f.function, ...f.mentions].join("\n").toLowerCase());
const entry = data.findings.some((f) => f.folded.length > 0) ? "cause" : "finding";
let listed = [];

function filter() {
  const words = byId("search").value.toLowerCase().split(/\s+/);
  const property = byId("by-property").value, severity = byId("by-severity").value;
  listed = [];
  data.findings.forEach((f, i) => {
    const match = (!property || f.property === property) && (!severity || f.severity === severity) &&
      words.every((word) => haystacks[i].includes(word));
    links[i].parentNode.hidden = !match;
    if (match) listed.push(i);
  });
  const all = count(data.findings.length, entry);
  byId("shown").textContent = listed.length === data.findings.length ? all : `${listed.length} of ${all}`;
}

function moveAmongFindings(by) {
  const i = listed[listed.indexOf(view.index) + by];
  if (i !== undefined) open(i);
}

/* The overview. */

function drawOverview() {
  const order = ["violated", "inconclusive", "holds", "vacuous"];
  const properties = [...data.properties].sort((a, b) => order.indexOf(a.verdict) - order.indexOf(b.verdict));
  fill("verdicts", properties.map((p) => {
    const n = data.findings.filter((f) => f.property === p.name).length;
    const findings = element("td", "");
    if (n > 0) {
      byId("by-property").append(new Option(`${p.name} (${n})`, p.name));
      const button = element("button", "", count(n, entry));
      button.onclick = () => {
        byId("search").value = byId("by-severity").value = "";
        byId("by-property").value = p.name;
        filter();
        open(listed[0]);
      };
      findings.append(button);
    }
    const about = element("td", "", p.description);
    if (p.undecided) about.append(element("div", "warning", p.undecided));
    if (p.hidden) about.append(element("div", "soft", `Hidden findings: ${p.hidden}`));
    return element("tr", "", element("td", `label ${p.verdict}`, p.verdict === "vacuous" ? "does not apply" : p.verdict), element("td", "", element("code", "", p.name)), findings, about);
  }));
  fill("assumptions", data.assumptions.map((a) => a.places.length === 0 ? element("p", "", a.summary) :
    element("details", "", element("summary", "", a.summary), element("div", "", a.places.join("\n")))));
  if (data.assumptions.length === 0) fill("assumptions", [element("p", "soft", "Nothing.")]);
  byId("incomplete").hidden = data.gaps.length === 0;
  if (data.gaps.length > 0) fill("gaps", [element("h2", "", "Not checked"), ...data.gaps.map((g) => element("p", "", g))]);
  if (data.notices.length > 0) fill("notices", [element("h2", "", "Warnings"), ...data.notices.map((n) => element("p", "", n))]);
}

function drawRoutes() {
  const { properties, rows } = data.routes, section = byId("routes");
  section.hidden = rows.length === 0;
  section.querySelector("thead").append(element("tr", "", ...["Route", ...properties, "Chain"].map((name) => element("th", "", name))));
  for (const route of rows) {
    const chain = element("td", "", route.chain.join(" → "), element("div", "soft", route.place));
    if (route.doubt) chain.append(element("div", "warning", route.doubt));
    section.querySelector("tbody").append(element("tr", "", element("td", "", element("code", "", route.name)),
      ...route.verdicts.map((verdict) => element("td", `label ${verdict}`, verdict)), chain));
  }
}

function shape(tag, attributes, ...children) {
  const e = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) e.setAttribute(name, value);
  e.append(...children);
  return e;
}

/* Draws the locks in a column, and beside them an arrow from each to those that are taken while it is held. */
function drawOrder(order) {
  const row = 30, letter = 7.6, x = 12 + letter * Math.max(...order.locks.map((name) => name.length));
  const y = (lock) => row * (lock + 0.5), bulge = (arc) => 30 + 45 * Math.sqrt(Math.abs(arc.to - arc.from));
  const arcs = order.arcs.map((arc) => {
    const start = y(arc.from) + 5, end = y(arc.to) - 5, far = x + bulge(arc);
    const d = `M${x},${start} C${far},${start} ${far},${end} ${x},${end} m8,-4 l-8,4 l8,4`;
    return shape("path", { d, class: `arc${arc.inCycle ? " cycle" : ""}${arc.against ? " against" : ""}` }, shape("title", {}, arc.title));
  });
  const size = { width: x + Math.max(...order.arcs.map(bulge)), height: row * order.locks.length };
  const more = order.leftOut > 0 ? ` ${order.leftOut} more are left out; --format dot has them all.` : "";
  return element("section", "", element("h2", "", `The order of locks (${order.property})`),
    element("p", "soft", "An arrow leads from a lock that is held to one that is then taken. Red ones form a cycle, and a dashed one goes against the usual order." + more),
    shape("svg", { ...size, role: "img", "aria-label": "The order of locks" }, ...order.locks.map((name, i) => shape("text", { x: x - 8, y: y(i) }, name)), ...arcs.reverse()));
}

/* One finding. A step's parent is the latest step of smaller depth. */

let view = { index: -1 };

function open(index, run = 0) {
  links[view.index]?.removeAttribute("aria-current");
  const f = data.findings[index];
  byId("finding").hidden = !f;
  byId("overview").hidden = !!f;
  byId("show-overview").toggleAttribute("aria-current", !f);
  view = { index };
  const hash = f ? links[index].hash : "#properties";
  if (location.hash !== hash) history.replaceState(null, "", hash);
  if (!f) return;

  links[index].setAttribute("aria-current", "true");
  reveal(byId("findings"), links[index].parentNode, 0);
  byId("message").textContent = f.message;
  fill("about", [element("span", `label ${f.severity}`, f.property), element("span", "", `${f.file}:${f.line}`), element("code", "", f.clause)]);
  drawCause(f, run);
  const enclosing = [];
  view.steps = f.runs[run].steps;
  view.message = f.runs[run].message;
  view.parents = view.steps.map((s, i) => {
    while (enclosing.length > 0 && view.steps[enclosing.at(-1)].depth >= s.depth) enclosing.pop();
    enclosing.push(i);
    return enclosing.at(-2) ?? -1;
  });
  view.rows = view.steps.map(drawStep);
  view.at = 0;
  fill("tree", view.rows);
  for (const id of ["source", "stack", "defers", "expects", "file", "position"]) fill(id, []);
  stepTo(run === 0 ? f.start : 0);
}

/* Draws what a finding has besides one run: its doubt, its other places, and a button for each run. */
function drawCause(f, run) {
  byId("doubt").hidden = !f.doubt;
  byId("doubt").textContent = f.doubt ?? "";
  const mentions = byId("mentions");
  mentions.hidden = f.mentions.length === 0;
  mentions.firstChild.textContent = count(f.mentions.length, "more place");
  mentions.lastChild.textContent = f.mentions.join("\n");
  byId("runs").hidden = f.runs.length < 2;
  fill("runs", f.runs.map((r, i) => {
    const button = element("button", "", i === 0 ? "Run 1" : `Run ${i + 1}: ${r.message}`);
    button.setAttribute("aria-pressed", i === run);
    button.onclick = () => open(view.index, i);
    return button;
  }));
}

function drawStep(s, i) {
  const guides = element("span", "guides"), fold = element("span", "fold");
  guides.style.setProperty("--depth", Math.min(s.depth, maxIndent));
  const text = element("div", "", s.text || s.function);
  const condition = `when ${s.text}`;
  let remark = s.remark ?? "";
  if (remark.startsWith(condition)) {
    text.prepend(element("span", "k", "when "));
    remark = remark.slice(condition.length + "; ".length);
  }
  if (s.depth > maxIndent) text.prepend(element("span", "soft", `[${s.depth}] `));
  const what = element("div", "what", text);
  if (remark) what.append(element("div", "remark", remark));
  const row = element("div", `step ${s.kind}${s.breaks ? " breaks" : ""}`, guides, fold, what, element("span", "where", shortPlace(s)));
  row.id = `step-${i}`;
  row.setAttribute("role", "treeitem");
  row.setAttribute("aria-level", s.depth + 1);
  if (view.parents[i + 1] === i) row.setAttribute("aria-expanded", "true");
  row.onclick = (event) => {
    stepTo(i);
    if (event.target === fold) toggle(i);
  };
  return row;
}

const folded = (i) => view.rows[i].getAttribute("aria-expanded") === "false";

function toggle(i) {
  if (!view.rows[i]?.hasAttribute("aria-expanded")) return;
  view.rows[i].setAttribute("aria-expanded", folded(i));
  view.parents.forEach((parent, j) => { view.rows[j].hidden = parent >= 0 && (view.rows[parent].hidden || folded(parent)); });
  drawButtons();
}

/* Gives the next step in a direction that is not inside a folded call, or -1. */
function neighbour(by) {
  let i = view.at + by;
  while (view.rows[i]?.hidden) i += by;
  return view.rows[i] ? i : -1;
}

function drawButtons() {
  byId("previous").disabled = neighbour(-1) < 0;
  byId("next").disabled = neighbour(1) < 0;
}

/* Gives step i and the calls that are open at it, innermost first. */
function ancestry(i) {
  const chain = [];
  for (; i >= 0; i = view.parents[i]) chain.push(i);
  return chain;
}

/* Gives the defers of the open calls that have not yet run, the next to run first. */
function pendingDefers(at) {
  const frames = new Set(ancestry(at).slice(1));
  const pending = [];
  view.steps.slice(0, at + 1).forEach((s, i) => {
    if (!frames.has(view.parents[i])) return;
    if (s.kind === "defer" && !s.deferred) {
      pending.unshift(i);
    } else if (s.deferred) {
      const j = pending.findIndex((d) => view.parents[d] === view.parents[i] &&
        ["file", "line", "column"].every((key) => view.steps[d][key] === s[key]));
      if (j >= 0) pending.splice(j, 1);
    }
  });
  return pending;
}

function stepTo(i) {
  const s = view.steps[i];
  if (!s) return;
  const chain = ancestry(i);
  chain.slice(1).filter(folded).forEach(toggle);
  view.rows[view.at].removeAttribute("aria-selected");
  view.at = i;
  view.rows[i].setAttribute("aria-selected", "true");
  byId("tree").setAttribute("aria-activedescendant", view.rows[i].id);
  reveal(byId("tree"), view.rows[i], 0);
  byId("position").textContent = `step ${i + 1} of ${view.steps.length}`;
  drawButtons();
  drawSource(s);

  const item = (j, text) => {
    const li = element("li", "", element("span", "", text), element("span", "where", shortPlace(view.steps[j])));
    li.onclick = () => stepTo(j);
    return li;
  };
  const frames = chain.length > 1 ? chain.slice(0, -1) : chain;
  fill("stack", frames.map((j) => item(j, view.steps[j].function)));
  fill("defers", pendingDefers(i).map((j) => item(j, view.steps[j].text)));
  const banned = s.expects?.match(/^no (.*)/)?.[1];
  byId("expects-title").textContent = s.breaks ? "The rule breaks here" : banned ? "The property forbids" : "The property expects";
  byId("expects").className = s.breaks ? "error" : s.expects ? "" : "soft";
  byId("expects").textContent = !s.breaks ? banned ?? s.expects ?? "nothing in particular" :
    s.expects && !banned ? `expected ${s.expects}` : view.message;
}

/* Draws the unbroken stretches of the file that hold a step of this run. */
function drawFile(file) {
  const lines = data.files[file];
  const visits = new Map(), shown = new Set();
  view.steps.forEach((s, i) => { if (s.file === file) visits.set(s.line, [...visits.get(s.line) ?? [], i]); });
  for (const line of visits.keys()) {
    for (let n = line - 20; n <= line + 20; n++) if (lines[n]) shown.add(n);
  }
  view.file = file;
  view.lines = new Map();
  fill("source", [...shown].sort((a, b) => a - b).flatMap((n) => {
    const spans = lines[n].map((span) => span[0] === "-" ? span.slice(1) : element("span", span[0], span.slice(1)));
    const row = element("div", "line", element("span", "number", n > 0 ? String(n) : ""), element("span", "text", ...spans));
    if (visits.has(n)) {
      row.classList.add("visited");
      row.onclick = () => stepTo(visits.get(n).find((i) => i > view.at) ?? visits.get(n)[0]);
    }
    view.lines.set(n, row);
    return n > 1 && !shown.has(n - 1) ? [element("div", "gap", "⋮"), row] : [row];
  }));
  byId("file").textContent = file;
}

function drawSource(s) {
  if (view.file !== s.file) drawFile(s.file);
  view.line?.classList.remove("current", "breaks");
  view.line = view.lines.get(s.line);
  view.line.classList.add("current");
  view.line.classList.toggle("breaks", !!s.breaks);
  reveal(byId("source"), view.line, 40);
}

/* Input. */

const forward = () => stepTo(neighbour(1));
const back = () => stepTo(neighbour(-1));
const toFault = () => stepTo(view.steps.findIndex((s) => s.breaks));
const stepKeys = new Map(Object.entries({
  ArrowDown: forward, ArrowRight: forward, ArrowUp: back, ArrowLeft: back, f: toFault,
  Home: () => stepTo(0), End: () => stepTo(view.steps.length - 1), Enter: () => toggle(view.at),
}));
const pageKeys = new Map(Object.entries({
  j: () => moveAmongFindings(1), k: () => moveAmongFindings(-1), "/": () => byId("search").focus(),
}));

document.addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target === byId("search") && event.key === "Enter" && listed.length > 0) {
    open(listed[0]);
    byId("tree").focus();
    return;
  }
  if (event.target.closest?.(event.key === "Enter" ? "input, select, a, button, summary" : "input, select")) return;
  const action = pageKeys.get(event.key) ?? (view.steps && stepKeys.get(event.key));
  if (!action) return;
  event.preventDefault();
  action();
  if (view.steps && event.key !== "/") byId("tree").focus({ preventScroll: true });
});

function followHash() {
  const index = data.findings.findIndex((f) => [f.fingerprint, ...f.folded].some((id) => "#" + encodeURIComponent(id) === location.hash));
  open(index < 0 && location.hash !== "#properties" && links.length > 0 ? 0 : index);
}

byId("previous").onclick = back;
byId("next").onclick = forward;
byId("to-fault").onclick = toFault;
byId("show-overview").onclick = () => { location.hash = "properties"; };
byId("filters").oninput = filter;
byId("theme").onclick = () => {
  const root = document.documentElement;
  const dark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = dark ? "light" : "dark";
};
addEventListener("hashchange", followHash);

fill("findings", links.map((a) => element("li", "", a)));
drawOverview();
drawRoutes();
fill("orders", data.orders.map(drawOrder));
filter();
followHash();

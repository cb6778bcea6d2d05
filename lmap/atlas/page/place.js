// The figures of one place: its values, its frequency curve, and the table to download.

const CHART = { width: 380, height: 230, left: 48, right: 14, top: 12, bottom: 42 };

async function valueText(name, cell) {
  const layer = data.layers[name];
  const category = (await integers(`${name} classes`))[cell];
  if (category < 0) return data.words.noData;
  return layer.categorical ? layer.labels[category] : inWords(await numberAt(name, cell));
}

async function valueRow(name, cell) {
  const ends = `${name}_lower` in data.layers ? await Promise.all(["lower", "upper"].map((side) => numberAt(`${name}_${side}`, cell))) : [null];
  const bounds = ends.includes(null) ? "" : ends.map(inWords).join(" – ");
  const head = element("th", { scope: "row" }, data.layers[name].heading);
  const row = element("tr", {}, head, element("td", {}, await valueText(name, cell)), element("td", {}, bounds));
  row.dataset.layer = name;
  return row;
}

// For each return period of a window: the total that is undercut, and its bounds if it has any.
function curveAt(group, cell) {
  const value = (name) => (name in data.packed ? numberAt(name, cell) : null);
  return Promise.all(
    group.curve.map(async ([years, name]) => ({ years, value: await value(name), lower: await value(`${name}_lower`), upper: await value(`${name}_upper`) })),
  );
}

function shape(tag, attributes, text = "") {
  const made = document.createElementNS(byId("curve").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

function drawCurve(points, units) {
  const { width, height, left, right, top, bottom } = CHART;
  const highest = Math.max(...points.map((point) => point.upper ?? point.value), 1e-3);
  const step = [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(highest / 5))).find((size) => 5 * size >= highest);
  const ticks = Array.from({ length: Math.ceil(highest / step) + 1 }, (_, n) => Number((n * step).toPrecision(3)));
  const [first, last] = [points[0].years, points.at(-1).years];
  const x = (years) => left + ((width - left - right) * Math.log(years / first)) / Math.log(last / first);
  const y = (value) => height - bottom - ((height - top - bottom) * value) / ticks.at(-1);
  const line = (side) => points.map((point) => `${x(point.years)},${y(point[side] ?? point.value)}`);
  byId("curve").replaceChildren(
    ...ticks.map((tick) => shape("line", { class: "grid", x1: left, x2: width - right, y1: y(tick), y2: y(tick) })),
    ...ticks.map((tick) => shape("text", { x: left - 5, y: y(tick) + 4, "text-anchor": "end" }, inWords(tick))),
    ...points.map(({ years }) => shape("text", { x: x(years), y: height - bottom + 16, "text-anchor": "middle" }, inWords(years))),
    shape("text", { x: (left + width - right) / 2, y: height - 6, "text-anchor": "middle" }, data.words.returnPeriod),
    shape("text", { transform: `translate(11 ${(top + height - bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, units),
    shape("polygon", { class: "band", points: [...line("lower"), ...line("upper").reverse()].join(" ") }),
    shape("polyline", { class: "estimate", points: line("value").join(" ") }),
    ...points.map((point) => shape("circle", { cx: x(point.years), cy: y(point.value), r: 3 })),
  );
}

function drawTable(groups, curves) {
  const periods = [...new Set(curves.flat().map((point) => point.years))].sort((a, b) => a - b);
  const cellOf = (point) => {
    const bounds = point && point.lower !== null ? [element("small", {}, `${inWords(point.lower)} – ${inWords(point.upper)}`)] : [];
    return element("td", {}, inWords(point?.value ?? null), ...bounds);
  };
  const heads = [data.words.window, ...periods.map((years) => `${inWords(years)} ${data.words.years}`)];
  byId("frequencies").tHead.replaceChildren(element("tr", {}, ...heads.map((text) => element("th", { scope: "col" }, text))));
  byId("frequencies").tBodies[0].replaceChildren(
    ...groups.map((group, n) => {
      const head = element("th", { scope: "row" }, `${group.label} (${group.curveUnits})`);
      return element("tr", {}, head, ...periods.map((years) => cellOf(curves[n].find((point) => point.years === years))));
    }),
  );
}

// As in lmap's other CSV files: decimal points, and an apostrophe before text that could run.
function csvText(table) {
  const field = (value) => (typeof value === "string" ? `"${value.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"` : (value ?? ""));
  return `\ufeff${table.map((row) => row.map(field).join(",")).join("\n")}\n`;
}

async function tableToDownload(place, groups, curves) {
  const where = [place.name, place.lon, place.lat];
  if (groups.length) {
    const lines = groups.flatMap((group, n) => curves[n].map((point) => [...where, group.key, point.years, group.curveUnits, point.value, point.lower, point.upper]));
    return [["place", "lon", "lat", "window", "return_period", "units", "total", "lower", "upper"], ...lines];
  }
  const names = [...new Set(data.groups.flatMap((group) => group.layers))];
  const values = await Promise.all(names.map((name) => (data.layers[name].categorical ? valueText(name, place.cell) : numberAt(name, place.cell))));
  return [["place", "lon", "lat", "layer", "value"], ...names.map((name, n) => [...where, name, values[n]])];
}

function showChosenValue() {
  const row = [...byId("values").tBodies[0].rows].find((each) => each.dataset.layer === byId("layer").value);
  const [heading, value, bounds] = [...(row?.cells ?? [])].map((cell) => cell.textContent);
  byId("chosen").replaceChildren(...(row ? [`${heading}: `, element("strong", {}, value), bounds ? ` (${bounds})` : ""] : []));
}

// `isCurrent` tells whether the reader has not chosen something else meanwhile.
async function showPlace(place, group, isCurrent) {
  const names = group.layers.filter((name) => !data.layers[name].isBound);
  const lines = await Promise.all(names.map((name) => valueRow(name, place.cell)));
  const withCurves = data.groups.filter((each) => each.curve.length);
  const curves = await Promise.all(withCurves.map((each) => curveAt(each, place.cell)));
  const csv = csvText(await tableToDownload(place, withCurves, curves));
  if (!isCurrent()) return;
  byId("place").textContent = [place.name, [place.lon, place.lat].map((degrees) => inWords(Number(degrees.toFixed(3)))).join("; ")].filter(Boolean).join(" · ");
  byId("values-window").textContent = group.label;
  byId("values").tBodies[0].replaceChildren(...lines);
  const points = (curves[withCurves.indexOf(group)] ?? []).filter((point) => point.value !== null);
  byId("chart").hidden = points.length < 2;
  if (points.length >= 2) drawCurve(points, group.curveUnits);
  byId("frequency-table").hidden = !withCurves.length;
  drawTable(withCurves, curves);
  byId("download").href = `data:text/csv;charset=utf-8,${encodeURIComponent(csv)}`;
  showChosenValue();
  byId("figures").hidden = byId("tables").hidden = false;
}

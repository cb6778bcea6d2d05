"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = byId("map");
const [rows, columns] = data.shape;
const view = { x: data.size[0] / 2, y: data.size[1] / 2, zoom: 1 };
const unpacked = new Map();
let chosen = null;

// Unpacking: the reverse of packing.py.

async function inflate(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = rows * columns;
  const values = new Int32Array(count);
  for (let i = 0, sum = 0; i < count; i++) {
    sum += planes[i] | (planes[count + i] << 8) | (planes[2 * count + i] << 16) | (planes[3 * count + i] << 24);
    values[i] = sum;
  }
  return values;
}

function integers(name) {
  if (!unpacked.has(name)) unpacked.set(name, inflate(data.packed[name]));
  return unpacked.get(name);
}

function threeDigits(code) {
  if (code === 0) return "0";
  const size = Math.abs(code) - 1;
  const power = Math.floor(size / 900) - 12;
  const value = Math.sign(code) * Number(`${(size % 900) + 100}e${power - 2}`);
  return power < -4 ? value.toExponential(2) : value.toFixed(Math.max(0, 2 - power));
}

async function valueText(name, cell) {
  const layer = data.layers[name];
  const category = (await integers(`${name} classes`))[cell];
  if (category < 0) return data.words.noData;
  return layer.categorical ? layer.labels[category] : threeDigits((await integers(name))[cell]);
}

// The layer and its legend.

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

async function drawLayer() {
  const name = byId("layer").value;
  const layer = data.layers[name];
  const classes = await integers(`${name} classes`);
  if (name !== byId("layer").value) return;
  const colours = [data.noData, ...layer.colours].map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  const picture = new ImageData(columns, rows);
  picture.data.fill(255);
  classes.forEach((category, cell) => picture.data.set(colours[category + 1], 4 * cell));
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  canvas.getContext("2d").putImageData(picture, 0, 0);
  byId("cells").setAttribute("href", canvas.toDataURL());
  byId("legend-title").textContent = layer.heading;
  byId("legend").replaceChildren(
    ...[...layer.labels, data.words.noData].map((label, index) => {
      const swatch = element("span");
      swatch.style.background = layer.colours[index] ?? data.noData;
      return element("li", swatch, label);
    }),
  );
}

function changeWindow() {
  const period = byId("window").value;
  const heading = byId("layer").selectedOptions[0]?.text;
  const options = data.windows[period].map((name) => new Option(data.layers[name].heading, name));
  byId("layer").replaceChildren(...options);
  byId("layer").selectedIndex = Math.max(0, options.findIndex((option) => option.text === heading));
  for (const link of document.querySelectorAll("[data-figure]")) {
    link.href = link.firstElementChild.src = link.dataset.figure.replace("{window}", period);
  }
  drawLayer();
  showValues();
}

// The figures of a place.

async function valueRow(name, cell) {
  const bounded = `${name}_lower` in data.layers;
  const ends = bounded ? await Promise.all(["lower", "upper"].map((side) => valueText(`${name}_${side}`, cell))) : [];
  const head = Object.assign(element("th", data.layers[name].heading), { scope: "row" });
  const bounds = ends.includes(data.words.noData) ? "" : ends.join(" – ");
  const row = element("tr", head, element("td", await valueText(name, cell)), element("td", bounds));
  row.dataset.layer = name;
  return row;
}

async function showValues() {
  if (chosen === null) return;
  const [asked, period] = [chosen, byId("window").value];
  const cell = asked.row * columns + asked.column;
  const names = data.windows[period].filter((name) => !data.layers[name].isBound);
  const lines = await Promise.all(names.map((name) => valueRow(name, cell)));
  const [lon, lat] = await Promise.all(["lon", "lat"].map(async (axis) => ((await integers(axis))[cell] / 1e6).toFixed(5)));
  if (asked !== chosen || period !== byId("window").value) return;
  const area = [...map.querySelectorAll(".area")].find((path) => path.isPointInFill(asked.point));
  byId("place").textContent = [area?.dataset.name, `${lon}, ${lat}`].filter(Boolean).join(" · ");
  [byId("lon").value, byId("lat").value] = [lon, lat];
  byId("values-window").textContent = byId("window").selectedOptions[0].text;
  byId("values").tBodies[0].replaceChildren(...lines);
  byId("values").hidden = false;
}

function choose(row, column, point) {
  if (row < 0 || row >= rows || column < 0 || column >= columns) return;
  const [width, height] = data.cell;
  const centre = new DOMPoint((column + 0.5) * width, (row + 0.5) * height);
  chosen = { row, column, point: point ?? centre };
  byId("cursor").setAttribute("d", `M${column * width} ${row * height}h${width}v${height}h${-width}z`);
  if (!point) moveView(centre.x, centre.y, view.zoom);
  showValues();
}

async function findPlace(event) {
  event.preventDefault();
  const [lons, lats] = await Promise.all([integers("lon"), integers("lat")]);
  const [lon, lat] = [byId("lon").value * 1e6, byId("lat").value * 1e6];
  const shrink = Math.cos((lat / 1e6) * (Math.PI / 180));
  const distance = (cell) => Math.hypot((lons[cell] - lon) * shrink, lats[cell] - lat);
  const nearest = lons.reduce((best, _, cell) => (distance(cell) < distance(best) ? cell : best), 0);
  if ((distance(nearest) / 1e6) * 111.2 > 0.6 * Math.hypot(...data.cell) * data.unitKm) {
    [chosen, byId("values").hidden, byId("place").textContent] = [null, true, data.words.outside];
  } else {
    choose(Math.floor(nearest / columns), nearest % columns);
  }
}

// Zooming and panning.

function moveView(x, y, zoom) {
  view.zoom = Math.min(Math.max(zoom, 1), 64);
  const [width, height] = data.size.map((side) => side / view.zoom);
  view.x = Math.min(Math.max(x, width / 2), data.size[0] - width / 2);
  view.y = Math.min(Math.max(y, height / 2), data.size[1] - height / 2);
  const [left, bottom] = [view.x - width / 2, view.y + height / 2];
  map.setAttribute("viewBox", `${left} ${bottom - height} ${width} ${height}`);
  map.classList.toggle("zoomed", view.zoom > 1);
  const pixel = 1 / map.getScreenCTM().a;
  for (const label of map.querySelectorAll(".degrees")) {
    const x = label.dataset.axis === "x" ? Number(label.dataset.x) : left;
    const y = label.dataset.axis === "x" ? bottom : Number(label.dataset.y);
    label.setAttribute("transform", `translate(${x} ${y}) scale(${pixel}) translate(3 -4)`);
    label.setAttribute("font-size", 11);
  }
  const room = 140 * pixel * data.unitKm;
  const length = [5, 2, 1].map((step) => step * 10 ** Math.floor(Math.log10(room))).find((km) => km <= room);
  byId("scale").textContent = `${Number(length.toPrecision(1))} km`;
  byId("scale").style.width = `${length / data.unitKm / pixel}px`;
}

function zoomBy(factor) {
  moveView(chosen?.point.x ?? view.x, chosen?.point.y ?? view.y, view.zoom * factor);
}

let drag = null;
map.addEventListener("pointerdown", (event) => {
  drag = { x: event.clientX, y: event.clientY, from: { ...view }, moved: false };
});
map.addEventListener("pointermove", (event) => {
  if (!drag || !event.buttons) return;
  const [right, down] = [event.clientX - drag.x, event.clientY - drag.y];
  drag.moved ||= Math.hypot(right, down) > 5;
  const scale = map.getScreenCTM().a;
  if (drag.moved) moveView(drag.from.x - right / scale, drag.from.y - down / scale, view.zoom);
});
map.addEventListener("click", (event) => {
  if (drag?.moved) return;
  const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  choose(Math.floor(point.y / data.cell[1]), Math.floor(point.x / data.cell[0]), point);
});
map.addEventListener("keydown", (event) => {
  const step = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], Enter: [0, 0] }[event.key];
  const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
  if (event.ctrlKey || event.metaKey || event.altKey || !(step || factor)) return;
  event.preventDefault();
  if (factor) return zoomBy(factor);
  const from = chosen ?? { row: rows >> 1, column: columns >> 1 };
  const far = event.shiftKey ? 10 : 1;
  choose(from.row + far * step[0], from.column + far * step[1]);
});
byId("zoom-in").addEventListener("click", () => zoomBy(2));
byId("zoom-out").addEventListener("click", () => zoomBy(0.5));
byId("window").addEventListener("change", changeWindow);
byId("layer").addEventListener("change", drawLayer);
byId("find").addEventListener("submit", findPlace);
addEventListener("resize", () => moveView(view.x, view.y, view.zoom));

byId("cells").setAttribute("width", columns * data.cell[0]);
byId("cells").setAttribute("height", rows * data.cell[1]);
moveView(view.x, view.y, 1);
changeWindow();

"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = byId("map");
const [rows, columns] = data.shape;
const [mapWidth, mapHeight] = data.size;
const [cellWidth, cellHeight] = data.cell;

// packing.py has the same four numbers.
const MICRODEGREES = 1e6;
const LOWEST_POWER = -12;
const LOWEST_DIGITS = 100;
const CODES_A_POWER = 900;

const KM_A_DEGREE = 111.2;
const MOST_ZOOM = 64;
const LONGEST_SCALE_BAR = 140; // Pixels.
const SHORTEST_DRAG = 5; // Pixels. A shorter movement is a click.
const CELLS_WITH_SHIFT = 10;
const KEY_STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], Enter: [0, 0] };
const KEY_ZOOMS = { "+": 2, "=": 2, "-": 0.5 };

// The centre of what is shown, in the map's units.
const view = { x: mapWidth / 2, y: mapHeight / 2, zoom: 1 };
// A promise of each array that has been asked for, by its name.
const unpacked = new Map();
// The row, column and point of the place whose figures are shown.
let chosen = null;
// Where the pointer was pressed, and the view at that moment.
let drag = null;

// Unpacking: the reverse of packing.py.

async function inflate(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = rows * columns;
  const values = new Int32Array(count);
  let sum = 0;
  for (let cell = 0; cell < count; cell++) {
    let difference = 0;
    for (let plane = 0; plane < 4; plane++) {
      difference |= planes[plane * count + cell] << (8 * plane);
    }
    sum += difference;
    values[cell] = sum;
  }
  return values;
}

function integers(name) {
  if (!unpacked.has(name)) unpacked.set(name, inflate(data.packed[name]));
  return unpacked.get(name);
}

function threeDigits(code) {
  if (code === 0) return "0";
  const rank = Math.abs(code) - 1;
  const power = LOWEST_POWER + Math.floor(rank / CODES_A_POWER);
  const digits = LOWEST_DIGITS + (rank % CODES_A_POWER);
  const value = Math.sign(code) * Number(`${digits}e${power - 2}`);
  return power < -4 ? value.toExponential(2) : value.toFixed(Math.max(0, 2 - power));
}

async function valueText(name, cell) {
  const layer = data.layers[name];
  const category = (await integers(`${name} classes`))[cell];
  if (category < 0) return data.words.noData;
  if (layer.categorical) return layer.labels[category];
  const codes = await integers(name);
  return threeDigits(codes[cell]);
}

async function degreesText(axis, cell) {
  const microdegrees = await integers(axis);
  return (microdegrees[cell] / MICRODEGREES).toFixed(5);
}

// The layer and its legend.

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function opaqueBytes(hex) {
  const channel = (start) => parseInt(hex.slice(start, start + 2), 16);
  return [channel(1), channel(3), channel(5), 255];
}

// The address of a picture with one pixel for each cell.
function pictureOf(layer, classes) {
  const colours = layer.colours.map(opaqueBytes);
  const noData = opaqueBytes(data.noData);
  const picture = new ImageData(columns, rows);
  classes.forEach((category, cell) => {
    picture.data.set(category < 0 ? noData : colours[category], 4 * cell);
  });
  const canvas = element("canvas");
  canvas.width = columns;
  canvas.height = rows;
  canvas.getContext("2d").putImageData(picture, 0, 0);
  return canvas.toDataURL();
}

function legendEntry(colour, label) {
  const swatch = element("span");
  swatch.style.background = colour;
  return element("li", swatch, label);
}

function drawLegend(layer) {
  const entries = layer.labels.map((label, index) => legendEntry(layer.colours[index], label));
  byId("legend-title").textContent = layer.heading;
  byId("legend").replaceChildren(...entries, legendEntry(data.noData, data.words.noData));
}

async function drawLayer() {
  const name = byId("layer").value;
  const layer = data.layers[name];
  const classes = await integers(`${name} classes`);
  if (name !== byId("layer").value) return; // Another layer was chosen meanwhile.
  byId("cells").setAttribute("href", pictureOf(layer, classes));
  drawLegend(layer);
}

// Lists a window's layers, and keeps the same quantity selected if the window has it.
function listLayers(period) {
  const heading = byId("layer").selectedOptions[0]?.text;
  const options = data.windows[period].map((name) => new Option(data.layers[name].heading, name));
  const same = options.findIndex((option) => option.text === heading);
  byId("layer").replaceChildren(...options);
  byId("layer").selectedIndex = Math.max(0, same);
}

function changeWindow() {
  const period = byId("window").value;
  listLayers(period);
  for (const link of document.querySelectorAll("[data-figure]")) {
    const source = link.dataset.figure.replace("{window}", period);
    link.href = source;
    link.firstElementChild.src = source;
  }
  drawLayer();
  showValues();
}

// The figures of a place.

async function boundsText(name, cell) {
  if (!(`${name}_lower` in data.layers)) return "";
  const ends = await Promise.all([valueText(`${name}_lower`, cell), valueText(`${name}_upper`, cell)]);
  return ends.includes(data.words.noData) ? "" : ends.join(" – ");
}

async function valueRow(name, cell) {
  const head = element("th", data.layers[name].heading);
  head.scope = "row";
  const value = element("td", await valueText(name, cell));
  const bounds = element("td", await boundsText(name, cell));
  const row = element("tr", head, value, bounds);
  row.dataset.layer = name;
  return row;
}

function areaName(point) {
  const areas = [...map.querySelectorAll(".area")];
  return areas.find((path) => path.isPointInFill(point))?.dataset.name;
}

async function showValues() {
  if (chosen === null) return;
  const asked = chosen;
  const period = byId("window").value;
  const cell = asked.row * columns + asked.column;
  const names = data.windows[period].filter((name) => !data.layers[name].isBound);
  const lines = await Promise.all(names.map((name) => valueRow(name, cell)));
  const [lon, lat] = await Promise.all([degreesText("lon", cell), degreesText("lat", cell)]);
  if (asked !== chosen || period !== byId("window").value) return; // The reader has moved on.
  const area = areaName(asked.point);
  byId("place").textContent = area ? `${area} · ${lon}, ${lat}` : `${lon}, ${lat}`;
  byId("lon").value = lon;
  byId("lat").value = lat;
  byId("values-window").textContent = byId("window").selectedOptions[0].text;
  byId("values").tBodies[0].replaceChildren(...lines);
  byId("values").hidden = false;
}

// Marks a cell and shows its figures. Without a clicked point, the view moves to the cell.
function choose(row, column, clicked) {
  if (row < 0 || row >= rows || column < 0 || column >= columns) return;
  const centre = new DOMPoint((column + 0.5) * cellWidth, (row + 0.5) * cellHeight);
  chosen = { row, column, point: clicked ?? centre };
  const corner = `${column * cellWidth} ${row * cellHeight}`;
  byId("cursor").setAttribute("d", `M${corner}h${cellWidth}v${cellHeight}h${-cellWidth}z`);
  if (!clicked) moveView(centre.x, centre.y, view.zoom);
  showValues();
}

async function findPlace(event) {
  event.preventDefault();
  const [lons, lats] = await Promise.all([integers("lon"), integers("lat")]);
  const lon = Number(byId("lon").value);
  const lat = Number(byId("lat").value);
  const narrowing = Math.cos((lat * Math.PI) / 180);
  const distanceKm = (cell) => {
    const east = (lons[cell] / MICRODEGREES - lon) * narrowing;
    const north = lats[cell] / MICRODEGREES - lat;
    return KM_A_DEGREE * Math.hypot(east, north);
  };
  let nearest = 0;
  for (let cell = 1; cell < lons.length; cell++) {
    if (distanceKm(cell) < distanceKm(nearest)) nearest = cell;
  }
  // A place on the map is within half a diagonal of some cell's centre; cells vary a little.
  const reachKm = 0.6 * Math.hypot(cellWidth, cellHeight) * data.unitKm;
  if (distanceKm(nearest) > reachKm) {
    chosen = null;
    byId("values").hidden = true;
    byId("place").textContent = data.words.outside;
  } else {
    choose(Math.floor(nearest / columns), nearest % columns);
  }
}

// Zooming and panning.

function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

function pixelsAUnit() {
  return map.getScreenCTM().a;
}

function moveView(x, y, zoom) {
  view.zoom = clamp(zoom, 1, MOST_ZOOM);
  const width = mapWidth / view.zoom;
  const height = mapHeight / view.zoom;
  view.x = clamp(x, width / 2, mapWidth - width / 2);
  view.y = clamp(y, height / 2, mapHeight - height / 2);
  const left = view.x - width / 2;
  const bottom = view.y + height / 2;
  map.setAttribute("viewBox", `${left} ${bottom - height} ${width} ${height}`);
  map.classList.toggle("zoomed", view.zoom > 1);
  placeDegreeLabels(left, bottom);
  drawScaleBar();
}

// Keeps the labels on the left and bottom edges of the view, and at one size on the screen.
function placeDegreeLabels(left, bottom) {
  const pixel = 1 / pixelsAUnit();
  for (const label of map.querySelectorAll(".degrees")) {
    const isMeridian = label.dataset.axis === "x";
    const x = isMeridian ? Number(label.dataset.x) : left;
    const y = isMeridian ? bottom : Number(label.dataset.y);
    label.setAttribute("transform", `translate(${x} ${y}) scale(${pixel}) translate(3 -4)`);
    label.setAttribute("font-size", 11);
  }
}

function drawScaleBar() {
  const kmAPixel = data.unitKm / pixelsAUnit();
  const longestKm = LONGEST_SCALE_BAR * kmAPixel;
  const power = 10 ** Math.floor(Math.log10(longestKm));
  const lengthKm = [5 * power, 2 * power, power].find((km) => km <= longestKm);
  byId("scale").textContent = `${Number(lengthKm.toPrecision(1))} km`;
  byId("scale").style.width = `${lengthKm / kmAPixel}px`;
}

function zoomBy(factor) {
  const centre = chosen?.point ?? view;
  moveView(centre.x, centre.y, view.zoom * factor);
}

// The pointer and the keyboard.

function startDrag(event) {
  drag = { x: event.clientX, y: event.clientY, from: { ...view }, moved: false };
}

function continueDrag(event) {
  if (!drag || !event.buttons) return;
  const right = event.clientX - drag.x;
  const down = event.clientY - drag.y;
  if (Math.hypot(right, down) > SHORTEST_DRAG) drag.moved = true;
  if (!drag.moved) return;
  const scale = pixelsAUnit();
  moveView(drag.from.x - right / scale, drag.from.y - down / scale, view.zoom);
}

function chooseClicked(event) {
  if (drag?.moved) return;
  const screenToMap = map.getScreenCTM().inverse();
  const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(screenToMap);
  choose(Math.floor(point.y / cellHeight), Math.floor(point.x / cellWidth), point);
}

function followKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key in KEY_ZOOMS) {
    event.preventDefault();
    zoomBy(KEY_ZOOMS[event.key]);
  } else if (event.key in KEY_STEPS) {
    event.preventDefault();
    const [down, right] = KEY_STEPS[event.key];
    const cells = event.shiftKey ? CELLS_WITH_SHIFT : 1;
    const from = chosen ?? { row: Math.floor(rows / 2), column: Math.floor(columns / 2) };
    choose(from.row + cells * down, from.column + cells * right);
  }
}

map.addEventListener("pointerdown", startDrag);
map.addEventListener("pointermove", continueDrag);
map.addEventListener("click", chooseClicked);
map.addEventListener("keydown", followKey);
byId("zoom-in").addEventListener("click", () => zoomBy(2));
byId("zoom-out").addEventListener("click", () => zoomBy(0.5));
byId("window").addEventListener("change", changeWindow);
byId("layer").addEventListener("change", drawLayer);
byId("find").addEventListener("submit", findPlace);
addEventListener("resize", () => moveView(view.x, view.y, view.zoom));

byId("cells").setAttribute("width", columns * cellWidth);
byId("cells").setAttribute("height", rows * cellHeight);
moveView(view.x, view.y, 1);
changeWindow();

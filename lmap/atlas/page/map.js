// The map. Its units are those of the grid: x to the right and y down, and a row of cells is 1 high.

const at = (x, y) => L.latLng(-y, x);
const whole = L.latLngBounds(at(0, 0), at(...data.size));
const home = L.latLngBounds(at(...data.view.slice(0, 2)), at(...data.view.slice(2)));
const map = L.map("map", {
  crs: L.CRS.Simple,
  preferCanvas: true,
  attributionControl: false,
  zoomControl: false,
  zoomSnap: 0,
  minZoom: -30,
  maxBounds: whole.pad(0.5),
  scrollWheelZoom: false, // Until the map has the focus, the wheel scrolls the page.
});
const LINES = {
  land: { color: "#6f94ad", weight: 0.6 },
  rivers: { color: "#4f8fc0", weight: 0.8 },
  provinces: { color: "#555555", weight: 0.6, dashArray: "4 3" },
  borders: { color: "#222222", weight: 1.3 },
  disputed: { color: "#222222", weight: 1.3, dashArray: "3 4" },
};
const LABEL = { height: 15, letterWidth: 6.4, margin: 14, most: 60 };

function latLngs(flat) {
  const points = [];
  for (let n = 0; n < flat.length; n += 2) points.push(at(flat[n], flat[n + 1]));
  return points;
}

map.fitBounds(home, { padding: [12, 12] });
const homeZoom = map.getZoom();
map.setMinZoom(Math.min(homeZoom, map.getBoundsZoom(whole)) - 0.5).setMaxZoom(homeZoom + 7);
L.control.zoom({ zoomInTitle: data.words.zoomIn, zoomOutTitle: data.words.zoomOut }).addTo(map);
map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());

map.createPane("land").style.zIndex = 300;
map.createPane("cells").style.zIndex = 350;
L.polygon(data.land.map(latLngs), { pane: "land", stroke: false, fillColor: data.noData, fillOpacity: 1, interactive: false }).addTo(map);
const picture = L.imageOverlay("data:,", L.latLngBounds(at(0, 0), at(columns * data.cell[0], rows * data.cell[1])), { pane: "cells", className: "cells" });
L.polygon(data.lakes.map(latLngs), { stroke: false, fillColor: getComputedStyle(byId("map")).backgroundColor, fillOpacity: 1, interactive: false }).addTo(map);
for (const [kind, style] of Object.entries(LINES)) {
  L.polyline(data[kind].map(latLngs), { ...style, interactive: false }).addTo(map);
}
L.polyline(data.areas.flatMap((area) => area.rings.map(latLngs)), { color: "#222222", weight: 0.7, interactive: false }).addTo(map);

// Beyond the edge of the geography there is nothing, which must not look like sea.
const beyond = whole.pad(1000);
L.polygon([[beyond.getSouthWest(), beyond.getNorthWest(), beyond.getNorthEast(), beyond.getSouthEast()], ...data.edge.map(latLngs)], {
  color: "white",
  fillOpacity: 1,
  interactive: false,
}).addTo(map);

const gauges = L.layerGroup(
  data.gauges.map(([name, x, y]) =>
    L.circleMarker(at(x, y), { radius: 2.5, color: "white", weight: 0.7, fillColor: "black", fillOpacity: 1 }).bindTooltip(() => element("span", {}, name)),
  ),
);
const townLabels = L.layerGroup().addTo(map);
const pin = L.circleMarker(at(0, 0), { radius: 7, color: "#0057ff", weight: 3, fill: false, interactive: false });

// Towns come largest first, and one is left out if its name would touch another's.
function labelTowns() {
  townLabels.clearLayers();
  const [size, taken] = [map.getSize(), []];
  for (const town of data.towns) {
    const { x, y } = map.latLngToContainerPoint(at(town.x, town.y));
    const box = L.bounds([x - LABEL.margin, y - LABEL.height], [x + LABEL.letterWidth * town.name.length + LABEL.margin, y + LABEL.height]);
    if (x < 0 || y < 0 || box.max.x - LABEL.margin > size.x || y > size.y || taken.some((other) => other.intersects(box))) continue;
    const icon = L.divIcon({ className: "town", html: element("span", {}, town.name), iconSize: [5, 5] });
    townLabels.addLayer(L.marker(at(town.x, town.y), { icon, interactive: false, keyboard: false }));
    if (taken.push(box) === LABEL.most) break;
  }
}

function drawScale() {
  const pixelsAKm = map.getZoomScale(map.getZoom(), 0) / data.unitKm;
  const room = 120 / pixelsAKm;
  const km = [5, 2, 1].map((step) => step * 10 ** Math.floor(Math.log10(room))).find((length) => length <= room);
  byId("scale").textContent = `${inWords(Number(km.toPrecision(1)))} km`;
  byId("scale").style.width = `${km * pixelsAKm}px`;
}

function showGauges() {
  if (byId("gauges")?.checked) gauges.addTo(map);
  else gauges.remove();
}

async function drawLayer(name) {
  const layer = data.layers[name];
  const classes = await integers(`${name} classes`);
  if (name !== byId("layer").value) return; // Another was chosen meanwhile.
  const colours = layer.colours.map((hex) => [...[1, 3, 5].map((from) => parseInt(hex.slice(from, from + 2), 16)), 255]);
  const [pixels, present] = [new ImageData(columns, rows), new Set()];
  classes.forEach((category, cell) => {
    if (category < 0) return;
    pixels.data.set(colours[category], 4 * cell);
    present.add(category);
  });
  const canvas = element("canvas", { width: columns, height: rows });
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  picture.setUrl(canvas.toDataURL()).addTo(map);
  drawLegend(layer, present);
}

function drawLegend(layer, present) {
  const [first, last] = [Math.min(...present), Math.max(...present)];
  const isShown = (category) => (layer.categorical ? present.has(category) : category >= first && category <= last);
  const entries = layer.labels.map((label, category) => [label, layer.colours[category]]).filter((_, category) => isShown(category));
  byId("legend-title").textContent = layer.heading;
  byId("legend").replaceChildren(
    ...[...entries, [data.words.noData, data.noData]].map(([label, colour]) => {
      const swatch = element("span", {});
      swatch.style.background = colour;
      return element("li", {}, swatch, label);
    }),
  );
}

function centreOf(cell) {
  return { x: ((cell % columns) + 0.5) * data.cell[0], y: (Math.floor(cell / columns) + 0.5) * data.cell[1] };
}

function cellAt({ x, y }) {
  const [column, row] = [Math.floor(x / data.cell[0]), Math.floor(y / data.cell[1])];
  return column < 0 || column >= columns || row < 0 || row >= rows ? null : row * columns + column;
}

// A point is inside if a ray from it crosses the rings an odd number of times.
function holds(area, { x, y }) {
  let inside = false;
  for (const ring of area.rings) {
    for (let n = 2; n < ring.length; n += 2) {
      const [x0, y0, x1, y1] = ring.slice(n - 2, n + 2);
      if (y0 > y !== y1 > y && x < x0 + ((y - y0) / (y1 - y0)) * (x1 - x0)) inside = !inside;
    }
  }
  return inside;
}

// What the reader chooses: a window, a layer and a place. The address of the page keeps all three.

const ZOOM_ON_A_RESULT = 2;
// A town on the coast may lie in a cell of sea; a cell this many away then stands for it.
const CELLS_TO_A_TOWN = 1.5;
const CELLS_TO_A_POINT = 0.55;
let place = null;

const chosenGroup = () => data.groups[byId("window").selectedIndex];
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
const searchable = [...data.towns, ...data.areas.filter((area) => area.name)];

function writeAddress() {
  const state = new URLSearchParams({ layer: byId("layer").value, window: chosenGroup().key });
  if (place) state.set("at", `${place.lon},${place.lat}`);
  if (place?.name) state.set("name", place.name);
  history.replaceState(null, "", `#${state}`);
  byId("link").href = location.href;
}

function refreshPlace() {
  const [shown, group] = [place, chosenGroup()];
  if (shown) showPlace(shown, group, () => shown === place && group === chosenGroup());
}

function listLayers(wanted) {
  const group = chosenGroup();
  const heading = byId("layer").selectedOptions[0]?.text;
  const options = group.layers.map((name) => new Option(data.layers[name].heading, name));
  byId("layer").replaceChildren(...options);
  byId("layer").selectedIndex = Math.max(0, options.findIndex((option) => (wanted ? option.value === wanted : option.text === heading)));
  for (const link of document.querySelectorAll("[data-figure]")) {
    link.href = link.firstElementChild.src = link.dataset.figure.replace("{window}", group.key);
  }
  drawLayer(byId("layer").value);
  refreshPlace();
}

function sayInstead(words) {
  place = null;
  pin.remove();
  byId("figures").hidden = byId("tables").hidden = true;
  byId("place").textContent = words;
  writeAddress();
}

async function choose(cell, { name, point } = {}) {
  if (cell === null) return sayInstead(data.words.outside);
  const centre = centreOf(cell);
  const [lon, lat] = await degreesOf(cell);
  place = { cell, lon, lat, name: name ?? data.areas.find((area) => holds(area, point ?? centre))?.name ?? "" };
  pin.setLatLng(at(centre.x, centre.y)).addTo(map);
  if (!point) map.setView(pin.getLatLng(), Math.max(map.getZoom(), homeZoom + ZOOM_ON_A_RESULT), { animate: false });
  refreshPlace();
  writeAddress();
}

function chooseAt(latLng) {
  const point = { x: latLng.lng, y: -latLng.lat };
  choose(cellAt(point), { point });
}

// Two numbers are a longitude and a latitude, with either decimal mark.
function degreesIn(text) {
  const found = /^\s*(-?\d+(?:[.,]\d+)?)\s*(?:[;\s]|,\s|,)\s*(-?\d+(?:[.,]\d+)?)\s*$/.exec(text.replaceAll("−", "-"));
  return found && found.slice(1).map((number) => Number(number.replace(",", ".")));
}

async function search(text) {
  const wanted = plain(text);
  const named = (matches) => searchable.find((each) => matches(plain(each.label)));
  const degrees = degreesIn(text);
  const found = named((label) => label === wanted) ?? (degrees ? null : (named((label) => label.startsWith(wanted)) ?? named((label) => label.includes(wanted))));
  if (found) return choose(await nearestCell(found.lon, found.lat, CELLS_TO_A_TOWN), { name: found.name });
  if (degrees) return choose(await nearestCell(...degrees, CELLS_TO_A_POINT));
  sayInstead(data.words.notFound);
}

async function readAddress() {
  const state = new URLSearchParams(location.hash.slice(1));
  const groups = data.groups.filter((group) => group.layers.includes(state.get("layer")));
  const group = groups.find((each) => each.key === state.get("window")) ?? groups[0];
  if (group) byId("window").value = group.key;
  listLayers(group ? state.get("layer") : byId("layer").value);
  const degrees = degreesIn(state.get("at") ?? "");
  // Only a name that the page knows is shown, so that a link cannot put words into it.
  const name = searchable.find((each) => each.name === state.get("name"))?.name;
  if (degrees) await choose(await nearestCell(...degrees, CELLS_TO_A_POINT), { name });
}

map.on("click", (event) => chooseAt(event.latlng));
map.on("keydown", (event) => {
  if (event.originalEvent.key === "Enter" && event.originalEvent.target === map.getContainer()) chooseAt(map.getCenter());
});
map.on("moveend resize", () => {
  labelTowns();
  drawScale();
});
byId("window").addEventListener("change", () => {
  listLayers();
  writeAddress();
});
byId("layer").addEventListener("change", () => {
  drawLayer(byId("layer").value);
  showChosenValue();
  writeAddress();
});
byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  search(byId("search").value);
});
byId("gauges")?.addEventListener("change", showGauges);
addEventListener("hashchange", () => location.hash.includes("=") && readAddress());

byId("names").append(...searchable.map((each) => new Option(each.label)));
labelTowns();
drawScale();
showGauges();
readAddress();

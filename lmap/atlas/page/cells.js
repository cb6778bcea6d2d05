// The values of the cells, unpacked: the reverse of packing.py.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [rows, columns] = data.shape;
const MICRODEGREES = 1e6;
const LOWEST_POWER = -12;
const LOWEST_DIGITS = 100;
const CODES_A_POWER = 900;
const KM_IN_A_DEGREE = 111.2;
const unpacked = new Map();

async function inflate(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = rows * columns;
  const values = new Int32Array(count);
  for (let cell = 0, sum = 0; cell < count; cell++) {
    sum += planes[cell] | (planes[count + cell] << 8) | (planes[2 * count + cell] << 16) | (planes[3 * count + cell] << 24);
    values[cell] = sum;
  }
  return values;
}

function integers(name) {
  if (!unpacked.has(name)) unpacked.set(name, inflate(data.packed[name]));
  return unpacked.get(name);
}

// The value of a layer of numbers in a cell, to three digits; null where there is none.
async function numberAt(name, cell) {
  const code = (await integers(name))[cell];
  if (code === data.noValue) return null;
  if (code === 0) return 0;
  const size = Math.abs(code) - 1;
  const power = Math.floor(size / CODES_A_POWER) + LOWEST_POWER;
  return Math.sign(code) * Number(`${(size % CODES_A_POWER) + LOWEST_DIGITS}e${power - 2}`);
}

async function degreesOf(cell) {
  const [lons, lats] = await Promise.all([integers("lon"), integers("lat")]);
  return [lons[cell] / MICRODEGREES, lats[cell] / MICRODEGREES];
}

// The cell that is nearest to a place and has data, or null if none is within `reach` cells.
async function nearestCell(lon, lat, reach) {
  const [lons, lats, classes] = await Promise.all(["lon", "lat", `${data.groups[0].layers[0]} classes`].map(integers));
  const narrowing = Math.cos((lat * Math.PI) / 180);
  let [nearest, least] = [null, (reach * Math.hypot(...data.cell) * data.unitKm) / KM_IN_A_DEGREE];
  for (let cell = 0; cell < lons.length; cell++) {
    if (classes[cell] < 0) continue;
    const east = ((((lons[cell] / MICRODEGREES - lon) % 360) + 540) % 360) - 180;
    const distance = Math.hypot(east * narrowing, lats[cell] / MICRODEGREES - lat);
    if (distance < least) [nearest, least] = [cell, distance];
  }
  return nearest;
}

// A number with the decimal mark of the page's language.
function inWords(number) {
  if (number === null) return "–";
  const text = number !== 0 && Math.abs(number) < 1e-4 ? number.toExponential(2) : String(number);
  return text.replace(".", data.decimalMark);
}

// Names come from users' files, so they enter the page only as text.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

"use strict";
// The replay map. Time counts rounds of tows from the start of the year.
(() => {
  const byId = (id) => document.getElementById(id);
  const bytesOf = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const data = JSON.parse(byId("replay-data").textContent);
  const DAYS = 364;
  const TRAIL = 1.5 * data.rounds;
  const MARGIN = 12;
  const MOVING = 0;

  const layers = data.layers.map((layer) => ({ ...layer, maps: bytesOf(layer.maps), colours: bytesOf(layer.colours) }));
  const closed = data.closed.map(([day, bits]) => ({ day, bits: bytesOf(bits) }));
  const land = bytesOf(data.land);
  const columns = Math.ceil(data.width / data.block);
  const rows = Math.ceil(data.height / data.block);
  const piecesByDay = unpackTracks(new Int16Array(bytesOf(data.tracks).buffer));

  const canvas = byId("map");
  const pen = canvas.getContext("2d");
  const pixelsPerCell = 1100 / Math.max(data.width, data.height);
  canvas.width = data.width * pixelsPerCell + 2 * MARGIN;
  canvas.height = data.height * pixelsPerCell + 2 * MARGIN;
  const across = (x) => MARGIN + (x + 0.5) * pixelsPerCell;
  const down = (y) => canvas.height - MARGIN - (y + 0.5) * pixelsPerCell;
  const field = Object.assign(document.createElement("canvas"), { width: columns, height: rows });
  const fleetSwitches = [...document.querySelectorAll("input.fleet")];
  const slider = byId("time");
  let lastFrame = null; // the time of the last animation frame, while playing

  // Each straight piece of a track is listed under every day on which it, or its trail, shows.
  function unpackTracks(numbers) {
    const days = Array.from({ length: DAYS }, () => []);
    const timeOf = (day, minute) => (day + minute / 1440) * data.rounds;
    for (let i = 0; i < numbers.length; i += 11) {
      const [fleet, doing, reachesTow, firstDay, lastDay, firstMinute, lastMinute, ...places] = numbers.subarray(i, i + 11);
      const [x, y, toX, toY] = places.map((place) => place * data.unit);
      const piece = { fleet, doing, reachesTow, x, y, toX, toY, begins: timeOf(firstDay, firstMinute), ends: timeOf(lastDay, lastMinute) };
      for (const day of days.slice(firstDay, Math.ceil((piece.ends + TRAIL) / data.rounds))) day.push(piece);
    }
    return days;
  }

  // Paints blocks, row 0 in the south; colourOf gives [red, green, blue, alpha] for an index.
  function paintBlocks(colourOf) {
    const image = new ImageData(columns, rows);
    for (let i = 0; i < columns * rows; i++) {
      const flipped = (rows - 1 - Math.floor(i / columns)) * columns + (i % columns);
      image.data.set(colourOf(i), 4 * flipped);
    }
    field.getContext("2d").putImageData(image, 0, 0);
    const side = data.block * pixelsPerCell;
    pen.imageSmoothingEnabled = false;
    pen.drawImage(field, across(-0.5), down(-0.5) - rows * side, columns * side, rows * side);
  }

  function drawField(week) {
    const { maps, colours } = layers[byId("layer").value];
    const start = week * columns * rows;
    paintBlocks((i) => colours.subarray(4 * maps[start + i], 4 * maps[start + i] + 4));
  }

  function drawClosures(day) {
    const now = closed.findLast((change) => change.day <= day);
    if (!now) return;
    const isClosed = (x, y) => {
      const i = y * columns + x;
      return x >= 0 && x < columns && y >= 0 && y < rows && ((now.bits[i >> 3] >> (7 - (i & 7))) & 1) === 1;
    };
    paintBlocks((i) => [204, 51, 17, isClosed(i % columns, Math.floor(i / columns)) ? 56 : 0]);
    const corner = (x, y) => [across(x * data.block - 0.5), down(y * data.block - 0.5)];
    pen.beginPath();
    for (let y = 0; y <= rows; y++) {
      for (let x = 0; x <= columns; x++) {
        for (const [dx, dy] of [[1, 0], [0, 1]]) {
          if (isClosed(x, y) === isClosed(x - dy, y - dx)) continue;
          pen.moveTo(...corner(x, y));
          pen.lineTo(...corner(x + dx, y + dy));
        }
      }
    }
    Object.assign(pen, { strokeStyle: data.closedColour, lineWidth: 2 });
    pen.stroke();
  }

  function dot(x, y, radius) {
    pen.beginPath();
    pen.arc(across(x), down(y), radius, 0, 2 * Math.PI);
    pen.fill();
  }

  function drawVessels(time, day) {
    const boats = [];
    for (const piece of piecesByDay[day]) {
      const fresh = 1 - Math.max(time - piece.ends, 0) / TRAIL;
      if (piece.begins >= time || fresh <= 0 || !fleetSwitches[piece.fleet].checked) continue;
      const done = Math.min((time - piece.begins) / (piece.ends - piece.begins), 1);
      const [x, y] = [piece.x + done * (piece.toX - piece.x), piece.y + done * (piece.toY - piece.y)];
      pen.fillStyle = pen.strokeStyle = data.fleets[piece.fleet].colour;
      if (time <= piece.ends) boats.push([x, y, pen.fillStyle]);
      if (!byId("show-tracks").checked) continue;
      pen.globalAlpha = data.opacities[piece.doing] * fresh ** (piece.doing === MOVING ? 3 : 1);
      pen.lineWidth = 2.6 * data.widths[piece.doing];
      pen.beginPath();
      pen.moveTo(across(piece.x), down(piece.y));
      pen.lineTo(across(x), down(y));
      pen.stroke();
      pen.globalAlpha = 0.7 * fresh;
      if (piece.reachesTow && done === 1) dot(x, y, 4.5);
    }
    for (const [x, y, fillStyle] of boats) {
      Object.assign(pen, { fillStyle, globalAlpha: 1, strokeStyle: "white", lineWidth: 2 });
      dot(x, y, 8);
      pen.stroke();
    }
  }

  function drawPorts() {
    Object.assign(pen, { fillStyle: "white", strokeStyle: "#222", lineWidth: 4 });
    for (const [x, y] of data.ports) {
      pen.fillRect(across(x) - 8, down(y) - 8, 16, 16);
      pen.strokeRect(across(x) - 8, down(y) - 8, 16, 16);
    }
  }

  function drawScale() {
    const layer = layers[byId("layer").value];
    byId("scale").getContext("2d").putImageData(new ImageData(Uint8ClampedArray.from(layer.colours), 256), 0, 0);
    byId("scale-label").textContent = layer.label;
    const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 2 });
    const tick = (share) => Object.assign(document.createElement("span"), { textContent: short.format(layer.top * share ** 2) });
    byId("scale-ticks").replaceChildren(...[0, 0.5, 1].map(tick));
  }

  function draw() {
    const time = slider.valueAsNumber;
    const day = Math.floor(Math.max(Math.ceil(time) - 1, 0) / data.rounds);
    const week = Math.floor(day / 7);
    byId("date").value = `Week ${week + 1}, day ${(day % 7) + 1}`;
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.save();
    pen.beginPath();
    pen.rect(MARGIN, MARGIN, canvas.width - 2 * MARGIN, canvas.height - 2 * MARGIN);
    pen.clip();
    drawField(week);
    if (byId("show-closures").checked) drawClosures(day);
    drawVessels(time, day);
    pen.globalAlpha = 1;
    paintBlocks((i) => [217, 207, 184, 255 * land[i]]);
    pen.restore();
    if (byId("show-ports").checked) drawPorts();
  }

  function advance(now) {
    const seconds = Math.min(Math.max(now - lastFrame.time, 0) / 1000, 0.25);
    slider.value = (slider.valueAsNumber + seconds * byId("speed").value * data.rounds) % slider.max;
    lastFrame = { time: now, request: requestAnimationFrame(advance) };
    draw();
  }

  byId("play").addEventListener("click", () => {
    if (lastFrame) cancelAnimationFrame(lastFrame.request);
    lastFrame = lastFrame ? null : { time: performance.now(), request: requestAnimationFrame(advance) };
    byId("play").textContent = lastFrame ? "Pause" : "Play";
  });
  slider.addEventListener("input", draw);
  byId("switches").addEventListener("change", () => {
    drawScale();
    draw();
  });

  slider.max = DAYS * data.rounds;
  slider.value = 2 * data.rounds;
  drawScale();
  draw();
})();

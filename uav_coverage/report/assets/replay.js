"use strict";
// Plays the data of report/replay.py in two views: from above, and obliquely from the south.
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const { colours, times } = data;
  const [slider, button, speed] = ["time", "play", "speed"].map(byId);
  const frames = data.decimetres.map((frame) => frame.map((p) => p.map((value) => value / 10)));
  const end = times[times.length - 1];
  const [PARKED, SERVING] = ["0", "2"];
  const TRAIL_S = Math.max(8, end / 40);
  const MARGIN = 60;

  function lastAtOrBefore(list, time, timeOf = (item) => item[0]) {
    let [low, high] = [0, list.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (timeOf(list[middle]) <= time) low = middle; else high = middle - 1;
    }
    return low;
  }

  // `flatten` maps [east, north, up] to a plane, linearly, so that the map can be drawn through it.
  function view(id, caption, flatten) {
    const canvas = byId(id);
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (const points of [...frames, ...data.outline, ...data.zones, data.goals]) {
      for (const [east, north, up = 0] of points) {
        const [x, y] = flatten(east, north, up);
        box.splice(0, 4, Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y));
      }
    }
    const scale = Math.min((canvas.width - 2 * MARGIN) / Math.max(box[2] - box[0], 40),
      (canvas.height - 3 * MARGIN) / Math.max(box[3] - box[1], 40));
    const at = ([east, north, up = 0]) => {
      const [x, y] = flatten(east, north, up);
      return [canvas.width / 2 + scale * (x - (box[0] + box[2]) / 2),
        canvas.height / 2 - scale * (y - (box[1] + box[3]) / 2)];
    };
    return { canvas, caption, scale, at, pen: canvas.getContext("2d") };
  }

  function line({ pen, at }, points, colour, width, alpha = 1) {
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...at(point)));
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, globalAlpha: alpha });
    pen.stroke();
    pen.globalAlpha = 1;
  }

  function mark({ pen, at }, point, shape, size, fill, edge) {
    const [x, y] = at(point);
    const corners = {
      triangle: [[0, -1.1], [1, 0.8], [-1, 0.8]],
      square: [[-0.9, -0.9], [0.9, -0.9], [0.9, 0.9], [-0.9, 0.9]],
      diamond: [[0, -1.4], [1.4, 0], [0, 1.4], [-1.4, 0]],
      cross: [[-1, -1], [1, 1], [0, 0], [1, -1], [-1, 1], [0, 0]],
    }[shape];
    pen.beginPath();
    if (corners) corners.forEach(([dx, dy]) => pen.lineTo(x + size * dx, y + size * dy));
    else pen.arc(x, y, size, 0, 2 * Math.PI);
    pen.closePath();
    Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: Math.max(1, size / 4) });
    pen.fill();
    pen.stroke();
  }

  function drawGround(v, time) {
    if (data.maps.length) {
      const image = images[lastAtOrBefore(data.maps, time)];
      const [west, east, south, north] = data.extent;
      const [origin, right, down] = [[west, north], [east, north], [west, south]].map(v.at);
      v.pen.setTransform(right[0] - origin[0], right[1] - origin[1], down[0] - origin[0], down[1] - origin[1], ...origin);
      if (image.complete) v.pen.drawImage(image, 0, 0, 1, 1);
      v.pen.resetTransform();
    }
    data.outline.forEach((ring) => line(v, ring, colours.dead, 2));
    for (const ring of data.zones) {
      line(v, [...ring, ring[0]], colours.zone, 3);
      v.pen.fillStyle = colours.zone + "55";
      v.pen.fill();
    }
    const size = Math.max(0.3, Math.min(1, Math.sqrt(120 / Math.max(data.towers.length, data.checkpoints.length, 1))));
    for (const [i, [x, y]] of data.towers.entries()) {
      if (data.working[lastAtOrBefore(data.working, time)][1][i]) mark(v, [x, y], "triangle", 9 * size, colours.ink, colours.ink);
      else mark(v, [x, y], "cross", 6 * size, colours.dead, colours.dead);
    }
    for (const patrol of new Set(data.checkpoints.map((c) => c[4]))) {
      const stretch = data.checkpoints.filter((c) => c[4] === patrol);
      line(v, stretch.map((c) => c.slice(1, 3)), colours.patrol, 2 * size, 0.45);
    }
    for (const [when, x, y, red] of data.checkpoints) {
      if (when > time) mark(v, [x, y], "disc", 6 * size, "#fff", colours.patrol);
      else mark(v, [x, y], red ? "square" : "disc", 10 * size, red ? colours.red : colours.blue, "#fff");
    }
    data.goals.forEach((goal) => mark(v, goal, "cross", 6, colours.dead, colours.dead));
  }

  function drawVehicles(v, time, frame, now) {
    const states = data.states[frame];
    const trail = frames.slice(lastAtOrBefore(times, time - TRAIL_S, (t) => t), frame + 1);
    const station = data.stations[frame];
    const there = [...station.keys()].filter((i) => states[i] === SERVING);
    for (const i of there) {
      for (const j of there) if (i < j && station[i] === station[j]) line(v, [now[i], now[j]], colours.abs, 2, 0.5);
    }
    if (data.links.length) {
      data.links[lastAtOrBefore(data.links, time)][1].forEach((ends) => line(v, ends, colours.link, 3, 0.8));
    }
    now.forEach((point, i) => {
      const patrol = data.patrols.includes(i);
      const colour = patrol ? colours.patrol : colours.abs;
      if (states[i] === PARKED && data.maps.length) return mark(v, point, "disc", 4, colours.dead, "#fff");
      line(v, [...trail.map((past) => past[i]), point], colour, 3, 0.4);
      if (data.maps.length) line(v, [point.slice(0, 2), point], colours.ink, 1, 0.3);
      const hollow = states[i] !== SERVING && data.maps.length && !patrol;
      mark(v, point, patrol ? "diamond" : "disc", 9, hollow ? "#fff" : colour, hollow ? colour : "#fff");
    });
  }

  function drawCaption({ pen, canvas, caption, scale }) {
    const roughly = canvas.width / 6 / scale;
    const decade = 10 ** Math.floor(Math.log10(roughly));
    const metres = decade * [5, 2, 1].find((factor) => factor * decade <= roughly);
    Object.assign(pen, { fillStyle: colours.ink, font: "30px system-ui, sans-serif" });
    pen.fillText(caption, 28, 48);
    pen.fillRect(28, canvas.height - 36, metres * scale, 5);
    pen.fillText(`${metres} m`, 42 + metres * scale, canvas.height - 24);
  }

  function draw() {
    const time = Number(slider.value);
    const frame = lastAtOrBefore(times, time + 1e-6, (t) => t);
    const next = Math.min(frame + 1, times.length - 1);
    const share = next > frame ? (time - times[frame]) / (times[next] - times[frame]) : 0;
    const now = frames[frame].map((p, i) => p.map((value, k) => value + share * (frames[next][i][k] - value)));
    for (const v of views) {
      v.pen.clearRect(0, 0, v.canvas.width, v.canvas.height);
      drawGround(v, time + 1e-6);
      drawVehicles(v, time, frame, now);
      drawCaption(v);
    }
    const parts = [`${time.toFixed(1)} s`];
    if (data.maps.length) {
      const serving = [...data.states[frame]].filter((state) => state === SERVING).length;
      const covered = data.shares[lastAtOrBefore(data.shares, time + 1e-6)][1];
      parts.push(`${(100 * covered).toFixed(1)}% covered`, `${serving} ABSs on station`);
    }
    if (data.gaps[frame] !== null) parts.push(`closest pair ${data.gaps[frame].toFixed(1)} m`);
    byId("readout").textContent = parts.join(" · ");
  }

  let request = null;
  function pause() {
    cancelAnimationFrame(request);
    request = null;
    button.textContent = "Play";
  }

  function play() {
    if (Number(slider.value) >= end - 1e-6) slider.value = 0;
    button.textContent = "Pause";
    let before = null;
    const tick = (stamp) => {
      slider.value = Number(slider.value) + (stamp - (before ?? stamp)) / 1000 * speed.value;
      before = stamp;
      draw();
      if (Number(slider.value) >= end - 1e-6) pause(); else request = requestAnimationFrame(tick);
    };
    request = requestAnimationFrame(tick);
  }

  const key = data.maps.length ? ":  ◆ patrol   ○ ABS under way   ● ABS on station" : "";
  const views = [
    view("plan", "From above" + key, (east, north) => [east, north]),
    view("oblique", "From the south", (east, north, up) => [east + 0.3 * north, 0.55 * north + up]),
  ];
  const images = data.maps.map(([, url]) => Object.assign(new Image(), { onload: draw, src: url }));
  slider.max = end;
  slider.value = end / 2;
  speed.value = end > 20000 ? 1000 : end > 2000 ? 100 : end > 150 ? 20 : 5;
  slider.addEventListener("input", draw);
  button.addEventListener("click", () => (request === null ? play() : pause()));
  draw();
})();

// The map: roads, projects, and where traffic rises and falls.
/* global MANY_PROJECTS, byId, svg, fill, rounded */
/* exported roadMap */

/** Changes in traffic are drawn in this many widths. */
const WIDTHS = 7;

/** Among many projects, badges keep this many radii apart, so that the roads show between them. */
const CROWDED_GAP = 6;

/**
 * @param {Segment[]} segments
 * @param {Attributes} attributes
 */
function lines(segments, attributes) {
  return svg("path", { ...attributes, d: segments.map((points) => `M${points.join(" ")}`).join("") });
}

/**
 * The centre and size of the box around `segments`.
 * @param {Segment[]} segments
 */
function extent(segments) {
  const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
    segments.reduce(
      (range, points) => points.reduce(([low, high], value, at) => (at % 2 === axis ? [Math.min(low, value), Math.max(high, value)] : [low, high]), range),
      [Infinity, -Infinity],
    ),
  );
  return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
}

/**
 * Lines whose width grows with the change, and the largest change.
 * @param {Segment[]} roads
 * @param {number[]} changes
 */
function flowLayers(roads, changes) {
  const largest = changes.reduce((most, change) => Math.max(most, Math.abs(change)), 1);
  const width = (/** @type {number} */ change) => Math.sign(change) * Math.round(WIDTHS * (Math.abs(change) / largest) ** 0.7);
  const layers = [];
  for (let size = 1; size <= WIDTHS; size += 1) {
    for (const sign of [-1, 1]) {
      const drawn = roads.filter((_, road) => width(changes[road]) === sign * size);
      layers.push(lines(drawn, { class: sign > 0 ? "rise" : "fall", "stroke-width": 1.4 * size }));
    }
  }
  return { layers, largest };
}

/**
 * Lets the reader move and zoom the map, by buttons, keys or dragging.
 * @param {HTMLElement} root
 * @param {(factor: number) => void} zoom
 * @param {(right: number, down: number) => void} move in pixels
 */
function steer(root, zoom, move) {
  byId("zoom-in").addEventListener("click", () => zoom(1 / 1.6));
  byId("zoom-out").addEventListener("click", () => zoom(1.6));
  /** @type {Record<string, (() => void) | undefined>} */
  const keys = {
    ArrowLeft: () => move(-60, 0),
    ArrowRight: () => move(60, 0),
    ArrowUp: () => move(0, -60),
    ArrowDown: () => move(0, 60),
    "+": () => zoom(1 / 1.6),
    "-": () => zoom(1.6),
  };
  root.addEventListener("keydown", (event) => {
    const action = keys[event.key];
    if (action === undefined || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  });
  root.addEventListener("pointermove", (event) => {
    if (event.buttons === 1) move(-event.movementX, -event.movementY);
  });
}

/**
 * Draws the map, and returns the function that shows a portfolio on it.
 * @param {RoadMap} map
 * @param {Front} front
 */
function roadMap(map, front) {
  const root = byId("map");
  const [flows, schemes, badges] = [svg("g", {}), svg("g", {}), svg("g", {})];
  const ofKind = (/** @type {number} */ kind) => map.roads.filter((_, road) => map.kinds[road] === kind);
  root.append(lines(ofKind(1), { class: "connector" }), lines(ofKind(0), { class: "road" }), flows, schemes, badges);

  // `pixel` is the size of a screen pixel in the drawing's units.
  const view = { x: 0, y: 0, pixel: 1 };
  const isCrowded = map.projects.length > MANY_PROJECTS;
  /** @type {Set<number>} */
  let built = new Set();
  const draw = () => {
    const [width, height] = [root.clientWidth * view.pixel, root.clientHeight * view.pixel];
    fill(root, { viewBox: `${view.x - width / 2} ${view.y - height / 2} ${width} ${height}` }, []);
    /** @type {number[][]} */
    const taken = [];
    const badge = (/** @type {number} */ project) => {
      const segments = map.projects[project];
      const points = segments[Math.floor((segments.length - 1) / 2)];
      const [a, b, c, d] = points.slice(2 * Math.floor((points.length - 4) / 4));
      const isBuilt = built.has(project);
      if (isCrowded && (Math.abs(a - view.x) > width / 2 || Math.abs(b - view.y) > height / 2)) return [];
      const radius = (isBuilt ? 10 : 8) * view.pixel;
      // Beside the road, so as not to hide it, and clear of earlier badges where there is room.
      const spots = [1, -1, 2.6, -2.6].map((side) => {
        const shift = (side * 1.5 * radius) / (Math.hypot(c - a, d - b) || 1);
        return [(a + c) / 2 - shift * (d - b), (b + d) / 2 + shift * (c - a)];
      });
      const gap = (isCrowded ? CROWDED_GAP : 1.9) * radius;
      const free = spots.slice(0, isCrowded ? 2 : 4).find(([p, q]) => taken.every(([r, s]) => Math.hypot(p - r, q - s) > gap));
      if (isCrowded && !free) return [];
      const [x, y] = free || spots[0];
      taken.push([x, y]);
      return svg(
        "g",
        {},
        svg("title", {}, front.projects[project]),
        svg("circle", { class: isBuilt ? "badge built" : "badge", cx: x, cy: y, r: radius }),
        svg("text", { x, y, "font-size": (project < 99 ? 1.1 : 0.9) * radius }, String(project + 1)),
      );
    };
    const unbuilt = [...map.projects.keys()].filter((project) => !built.has(project));
    badges.replaceChildren(...[...built, ...unbuilt].filter((project) => map.projects[project].length > 0).flatMap(badge).reverse());
  };
  /** @type {(segments: Segment[], room: number) => void} */
  const fit = (segments, room) => {
    const { x, y, width, height } = extent(segments.length > 0 ? segments : map.roads);
    Object.assign(view, { x, y, pixel: room * Math.max(width / (root.clientWidth || 900), height / (root.clientHeight || 600), 0.5) });
    draw();
  };
  const fitAll = () => fit(map.roads, 1.1);
  const fitProjects = () => fit(map.projects.flat(), 1.25);
  byId("zoom-all").addEventListener("click", fitAll);
  byId("zoom-projects").addEventListener("click", fitProjects);
  window.addEventListener("resize", draw);
  steer(
    root,
    (factor) => {
      view.pixel *= factor;
      draw();
    },
    (right, down) => {
      view.x += right * view.pixel;
      view.y += down * view.pixel;
      draw();
    },
  );
  // A region opens on its projects, which would be specks on the whole of it.
  (map.roads.length > 1000 ? fitProjects : fitAll)();

  return (/** @type {number} */ portfolio) => {
    built = new Set(front.portfolios[portfolio].projects);
    schemes.replaceChildren(
      ...map.projects.map((segments, project) => lines(segments, { class: built.has(project) ? "scheme built" : "scheme" })),
    );
    const changes = map.changes[portfolio];
    const { layers, largest } = flowLayers(changes ? map.roads : [], changes || []);
    flows.replaceChildren(...layers);
    const traffic = changes
      ? `Wider lines are larger changes in traffic, both directions together, in the likeliest scenario; the widest is ${rounded(largest, 2)} vehicles.`
      : "Changes in traffic are not available for it; they are for portfolios that the built-in model solved in every scenario.";
    byId("map-caption").textContent = `The portfolio chosen above, with projects numbered as in the table below${isCrowded ? " where there is room; zoom in for more numbers" : ""}. ${built.size > 0 ? traffic : ""}`;
    draw();
  };
}

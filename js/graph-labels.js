// Chooses the side of each node on which its label collides least. It knows nothing of the DOM.

/** @typedef {{x: number, y: number}} Point */
/** @typedef {{x: number, y: number, width: number, height: number}} Box Centred on x and y. */

const LABEL_HEIGHT = 15;

/** Directions from a node to its label, in order of preference. */
const SIDES = [
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
  [0.7, 0.7],
  [-0.7, 0.7],
  [0.7, -0.7],
  [-0.7, -0.7],
];

/**
 * @param {Box} a
 * @param {Box} b
 * @returns {number} The area that two boxes share.
 */
function overlap(a, b) {
  const across = (a.width + b.width) / 2 - Math.abs(a.x - b.x);
  const down = (a.height + b.height) / 2 - Math.abs(a.y - b.y);
  if (across <= 0 || down <= 0) return 0;
  return Math.min(across, a.width, b.width) * Math.min(down, a.height, b.height);
}

/**
 * @param {Box} box
 * @param {[Point, Point]} segment
 * @returns {boolean} Whether the segment passes through the box.
 */
function crosses(box, [a, b]) {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const [mx, my] = [(a.x + b.x) / 2 - box.x, (a.y + b.y) / 2 - box.y];
  return (
    2 * Math.abs(mx) < box.width + Math.abs(dx) &&
    2 * Math.abs(my) < box.height + Math.abs(dy) &&
    2 * Math.abs(mx * dy - my * dx) < box.width * Math.abs(dy) + box.height * Math.abs(dx)
  );
}

/**
 * @param {Point[]} points The nodes, in pixels.
 * @param {number[]} widths Their labels' widths.
 * @param {[Point, Point][]} segments The edges.
 * @param {number} radius A node's.
 * @param {Box} frame What is in view.
 * @returns {(Box & {crowded: boolean})[]} Each label; a crowded one covers an earlier label.
 */
export function placeLabels(points, widths, segments, radius, frame) {
  const nodes = points.map((point) => ({ ...point, width: 2 * radius, height: 2 * radius }));
  const options = points.map((point, i) =>
    SIDES.map(([dx, dy], rank) => {
      const box = {
        x: point.x + dx * (radius + 4) + (Math.sign(dx) * widths[i]) / 2,
        y: point.y + dy * (radius + 3) + (Math.sign(dy) * LABEL_HEIGHT) / 2,
        width: widths[i],
        height: LABEL_HEIGHT,
      };
      let cost = rank + 3 * (box.width * box.height - overlap(box, frame));
      for (const node of nodes) cost += 3 * overlap(box, node);
      for (const segment of segments) cost += crosses(box, segment) ? 30 : 0;
      return { box, cost };
    }),
  );

  /** @type {Box[]} */
  const chosen = [];
  // Later passes let early labels give way to those placed after them.
  for (let pass = 0; pass < 3; pass++) {
    options.forEach((sides, i) => {
      const costs = sides.map(({ box, cost }) =>
        chosen.reduce((sum, other, j) => (j === i ? sum : sum + 6 * overlap(box, other)), cost),
      );
      chosen[i] = sides[costs.indexOf(Math.min(...costs))].box;
    });
  }

  /** @type {Box[]} */
  const shown = [];
  return chosen.map((box) => {
    const crowded = shown.some((other) => overlap(box, other) > 0);
    if (!crowded) shown.push(box);
    return { ...box, crowded };
  });
}

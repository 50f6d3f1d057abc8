// Runs d3plus-shape's largestRect. Reads {features, options}, where a feature is a list of rings, from standard
// input, and writes each feature's best corners and the CPU seconds spent. The argument is the module's URL.
import { readFileSync } from "node:fs";

const { default: largestRect } = await import(process.argv[2]);
const { features, options } = JSON.parse(readFileSync(0, "utf8"));

function bestCorners(rings) {
  const found = rings.map((ring) => largestRect(ring, options)).filter(Boolean);
  return found.sort((a, b) => b.area - a.area)[0]?.points.slice(0, 4) ?? null;
}

features.slice(0, 50).forEach(bestCorners); // lets the JIT compiler warm up
const start = process.cpuUsage();
const corners = features.map(bestCorners);
const { user, system } = process.cpuUsage(start);
console.log(JSON.stringify({ corners, seconds: (user + system) / 1e6 }));

// The JSON that the report embeds. The Rust files in ../src/page write it.

/** A mean and its standard deviation. */
type Estimate = [number, number];

/** The x and y of each of two or more points, in the drawing's units, with north up. */
type Segment = number[];

interface Measure {
  label: string;
  unit: string;
  baseline: number;
}

interface Scenario {
  name: string;
  weight: number;
  /** As a multiple of its forecast's mean. */
  demand: number;
  /** The total of each measure with nothing built. */
  baseline: Estimate[];
}

interface Portfolio {
  projects: number[];
  cost: number;
  evidence: "confirmed" | "solved" | "predicted";
  /** How often a noisy model was run on it; null for any other model. */
  runs: number | null;
  /** For each measure. */
  savings: Estimate[];
  /** The total of each measure, in each scenario. */
  scenarios: Estimate[][];
}

/** A position of the slider. */
interface Level {
  budget: number;
  /** The best portfolio for that money. */
  best: number;
  /** What a ranking on benefit over cost would save. */
  ranked: number;
  /** How much more the best portfolio saves, if that is clear. */
  gain: Estimate | null;
}

interface Front {
  projects: string[];
  costHeading: string;
  /** Portfolios are ranked by the first. */
  measures: Measure[];
  scenarios: Scenario[];
  /** By rising cost. */
  portfolios: Portfolio[];
  /** By rising budget, a step apart but for the last. */
  levels: Level[];
  step: number;
  recommended: number;
}

interface RoadMap {
  roads: Segment[];
  /** For each road: 0 built, 1 a zone's connector, 2 only in projects. */
  kinds: number[];
  projects: Segment[][];
  /** For some portfolios, the change in vehicles on each road. */
  changes: Record<number, number[] | undefined>;
}

interface ReportData {
  front: Front;
  map: RoadMap | null;
  /** Runs done, the saving believed then, its deviation, and the saving as known now. */
  convergence: [number, number, number, number][];
}

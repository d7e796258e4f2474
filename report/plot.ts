// Turns the description of one of the report's charts into options and data for the uPlot library, for chart.ts. The x
// value of a point is its index, so points are evenly spaced.
import uPlot from "uplot";

/** One line or one layer of bars. */
export interface Series {
  readonly label: string;
  /** The name of a CSS variable in styles/theme.css, without the leading dashes. */
  readonly colour: string;
  /** The value at each point. Null leaves a gap. */
  readonly values: readonly (number | null)[];
  readonly isDashed?: boolean;
}

/** The description of a chart. */
export interface Chart {
  readonly title: string;
  readonly height: number;
  /** How the series are drawn. Bars are stacked, with the first series lowest. */
  readonly style: "bars" | "lines" | "logarithmic lines";
  readonly series: readonly Series[];
  readonly x: {
    readonly label: string | undefined;
    /** Returns about `most` labels for the axis, or fewer, by the indexes of their points. */
    readonly ticks: (most: number) => ReadonlyMap<number, string>;
    /** Returns the text for a point in the legend, such as its time. */
    readonly describe: (index: number) => string;
    /** Returns true for a point that is to be highlighted. */
    readonly shaded?: (index: number) => boolean;
    /** Called with the first and the last index when the reader drags across the chart. */
    readonly select?: ((from: number, to: number) => void) | undefined;
  };
  readonly y: {
    readonly label?: string;
    /** Formats a value for the axis. */
    readonly tick: (value: number) => string;
    /** Formats a value for the legend. */
    readonly write: (value: number) => string;
  };
}

/** The width that is allowed for each label of the x axis. */
const TICK_SPACE_PX = 64;
/** The allowed steps of a bar chart's y axis: 1, 2, 5, 10, 20 and so on. Counts get no fractional ticks. */
const COUNT_STEPS = Array.from({ length: 16 }, (_, power) => [1, 2, 5].map((digit) => digit * 10 ** power)).flat();

const styleOf = (name: string): string => getComputedStyle(document.body).getPropertyValue(name);
/** Returns a function that looks a colour up at each drawing, so that a switch between light and dark applies. */
const colour = (name: string) => (): string => styleOf(`--${name}`);

const labelled = (label: string | undefined): uPlot.Axis => (label === undefined ? {} : { label });

/** Returns uPlot's data and options for a chart. The caller adds the width. */
export function buildPlot(chart: Chart): { options: Omit<uPlot.Options, "width">; data: uPlot.AlignedData } {
  const length = chart.series[0]!.values.length;
  const bars = chart.style === "bars";
  const drawn = bars ? stacked(chart.series) : chart.series.toReversed();
  const { scale, axis, floor } = verticalScale(chart, drawn);
  const font = `11px ${styleOf("font-family")}`;
  const common = { stroke: colour("muted"), font, labelFont: font, labelSize: 16, ticks: { show: false } };
  const ticks = (plot: uPlot): ReadonlyMap<number, string> => ticksThatFit(chart, length, plot.width - 80);
  const grid = { stroke: colour("grid"), width: 1 };
  return {
    data: [
      Array.from({ length }, (_, index) => index),
      ...drawn.map(({ values }) => values.map((value) => (value === null ? null : Math.max(value, floor)))),
    ],
    options: {
      height: chart.height,
      padding: [8, 8, 0, 0],
      legend: { show: false },
      cursor: {
        y: false,
        points: { show: !bars && undefined },
        drag: { x: Boolean(chart.x.select), setScale: false, dist: 8 },
      },
      scales: { x: { time: false, range: [-0.5, length - 0.5] }, y: scale },
      series: [{}, ...drawn.map((series) => (bars ? barsOf(series) : lineOf(series)))],
      axes: [
        {
          ...common,
          grid,
          size: 22,
          ...labelled(chart.x.label),
          splits: (plot) => [...ticks(plot).keys()],
          values: (plot) => [...ticks(plot).values()],
        },
        {
          ...common,
          ...axis,
          grid,
          size: 54,
          space: 26,
          ...labelled(chart.y.label),
          values: (_, splits) => splits.map(chart.y.tick),
        },
      ],
      hooks: { drawClear: [(plot) => shade(plot, length, chart.x.shaded)] },
    },
  };
}

/** Returns the labels of the x axis, without any that would run over the right edge. */
function ticksThatFit(chart: Chart, length: number, width: number): ReadonlyMap<number, string> {
  const ticks = [...chart.x.ticks(Math.max(2, width / TICK_SPACE_PX))];
  return new Map(ticks.filter(([index, text]) => ((length - index - 0.5) / length) * width > 3 * text.length - 8));
}

/** Turns series into running totals, the tallest first, so that painting each over the one before stacks the bars. */
function stacked(series: readonly Series[]): Series[] {
  const height = (level: number, index: number): number | null =>
    series[level]!.values[index]
      ? series.slice(0, level + 1).reduce((sum, { values }) => sum + (values[index] ?? 0), 0)
      : null;
  return series.map((one, level) => ({ ...one, values: one.values.map((_, index) => height(level, index)) })).reverse();
}

/** Returns the y scale and its axis options. Values below `floor` are drawn at `floor`. */
function verticalScale(
  chart: Chart,
  drawn: readonly Series[],
): { scale: uPlot.Scale; axis: uPlot.Axis; floor: number } {
  const positive = drawn.flatMap(({ values }) => values.filter((value): value is number => Boolean(value)));
  const top = positive.length > 0 ? Math.max(...positive) : 1;
  if (chart.style !== "logarithmic lines") {
    return { scale: { range: [0, top * 1.08] }, axis: chart.style === "bars" ? { incrs: COUNT_STEPS } : {}, floor: 0 };
  }
  // A logarithmic scale has no zero, so zero is drawn on its lower edge.
  const lowest = Math.max(-2, Math.floor(Math.log10(Math.min(top, ...positive))));
  const highest = Math.max(lowest + 1, Math.ceil(Math.log10(top)));
  const powers = Array.from({ length: highest - lowest + 1 }, (_, index) => 10 ** (lowest + index));
  return {
    scale: { distr: 3, range: [powers[0]!, powers.at(-1)!] },
    axis: { splits: () => powers, filter: (_, splits) => splits },
    floor: powers[0]!,
  };
}

function barsOf(series: Series): uPlot.Series {
  const size: [number, number, number] = [series.values.length > 200 ? 1 : 0.82, 48, 1];
  return { fill: colour(series.colour), width: 0, points: { show: false }, paths: uPlot.paths.bars!({ size }) };
}

function lineOf({ colour: name, values, isDashed }: Series): uPlot.Series {
  // A value between two gaps makes no line, so it gets a dot.
  const missing = (index: number): boolean => (values[index] ?? null) === null;
  const alone = [...values.keys()].filter((index) => !missing(index) && missing(index - 1) && missing(index + 1));
  return {
    stroke: colour(name),
    width: isDashed ? 1 : 1.5,
    dash: isDashed ? [4, 3].map((length) => length * devicePixelRatio) : [],
    points: { show: false, filter: () => alone, size: 4, fill: colour(name) },
  };
}

/** Highlights the points for which `shaded` is true, with a tinted background and a mark above the plot. */
function shade(plot: uPlot, length: number, shaded: Chart["x"]["shaded"]): void {
  const { ctx, bbox } = plot;
  const width = Math.max(bbox.width / length + 1, 4 * devicePixelRatio);
  ctx.save();
  const [wash, mark] = [styleOf("--bad-wash"), styleOf("--bad")];
  for (let index = 0; index < length; index++) {
    if (!shaded?.(index)) continue;
    const left = plot.valToPos(index, "x", true) - width / 2;
    ctx.fillStyle = wash;
    ctx.fillRect(left, bbox.top, width, bbox.height);
    // Tall bars hide the tinted background, but not this mark above them.
    ctx.fillStyle = mark;
    ctx.fillRect(left, bbox.top - 3 * devicePixelRatio, width, 3 * devicePixelRatio);
  }
  ctx.restore();
}

// The format for access logs that the user describes in the setting `logFormat`. The setting holds one or more
// directives: format strings from the configuration of nginx, Apache or Tomcat. layout.ts matches lines against them.
import type { BatchBuilder } from "../../rows/builder.js";
import { parseLogFormats } from "../../base/directive.js";
import type { Settings } from "../../base/settings.js";
import { LocalClock } from "../../base/time-zone.js";
import { type Format, Rejection } from "../format.js";
import { LineReader } from "../line-reader.js";
import { isTrueOfMost, withoutComments } from "../lines.js";
import { Layout } from "./layout.js";
import { hasSecondRequest, JOINED_LINES } from "./ncsa.js";
import { createAccessScanner } from "./scanner.js";

interface State {
  /** The index of the directive that fits the start of the file best. That directive is tried first on each line. */
  readonly best: number;
  /**
   * The time of the previous row. When summer time ends, an hour of local time repeats, and `LocalClock` uses this time
   * to tell which of the two a row is in.
   */
  readonly previous?: number | undefined;
}

const TOMCAT_UNIT =
  "%D is read as microseconds, as Tomcat writes it from version 10; before that, put %{ms}T in logFormat";

const createLayouts = ({ logFormat }: Settings): Layout[] => parseLogFormats(logFormat).map((each) => new Layout(each));

/** The format, as registry.ts lists it. It accepts a file if at least half of its first lines match a directive. */
export const logFormat: Format<State> = {
  name: "logFormat",

  detect(allLines, settings) {
    if (settings.logFormat === undefined) return undefined;
    const [lines, layouts] = [withoutComments(allLines), createLayouts(settings)];
    if (!isTrueOfMost(lines, (line) => layouts.some((layout) => layout.matchLine(line)))) return undefined;
    // If two directives match the same lines, the one with more variables wins, because it extracts more of each line.
    const scores = layouts.map((layout) => lines.filter((line) => layout.matchLine(line)).length * layout.steps.length);
    return { best: scores.indexOf(Math.max(...scores)) };
  },

  createReader({ best, previous }, sink, settings) {
    const layouts = createLayouts(settings);
    layouts.unshift(...layouts.splice(best, 1));
    const { isTomcat, variables } = layouts[0]!.directive;
    if (isTomcat && variables.includes("time_taken_us")) sink.warn(TOMCAT_UNIT);
    const clock = new LocalClock(settings.timeZone, sink, previous);

    function parse(line: string, row: BatchBuilder): "row" | "directive" | Rejection {
      if (line.startsWith("#")) return "directive";
      if (hasSecondRequest(line)) return JOINED_LINES;
      for (const layout of layouts) {
        const values = layout.matchLine(line);
        if (!values) continue;
        if (!row.set("time", layout.parseTime(values, clock))) return new Rejection("the time is not on the calendar");
        return layout.fill(row, values) ?? "row";
      }
      return new Rejection("it does not fit the setting logFormat");
    }
    const state = (): State => ({ best, previous: clock.previous });
    const fieldNames = layouts.flatMap(({ directive }) => directive.variables);
    return new LineReader({ parse, state, fieldNames, scanner: createAccessScanner(layouts[0]!) }, sink, settings);
  },
};

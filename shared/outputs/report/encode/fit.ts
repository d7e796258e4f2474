// Chooses how much detail each day gets in the report, so that all days fit in a number of bytes. Each section of a day
// comes ready-made at several detail levels (see day-sections.ts), of which level 0 is the fullest. The newest days
// keep the most. page-json.ts calls this with the days' stored digests.
//
// A "section" is a part of a day's JSON, such as its timelines or its tables. A "digest" is one day's ready-made JSON
// for the report, stored when that day changes. "Room" is a budget of bytes.
import { type Digest, type DetailLevel, decompressLevel } from "../digest.js";
import { DAY_SECTIONS } from "./day-sections.js";

/**
 * The bytes that a day's JSON takes apart from its sections: the braces, `day`, and the flag `thinned` (detail was
 * dropped).
 */
const FRAME_BYTES = 32;
/**
 * The largest share of a section's room that is spent on the detail level that all days get. The rest pays for more
 * detail in the newest days.
 */
const COMMON_SHARE = 0.75;
/**
 * One day's extra detail may take at most the remaining room divided by this number, so that some is left for the days
 * before it.
 */
const EXTRA_DETAIL_DIVISOR = 3;

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

/** Returns the JSON of each day, at detail levels chosen so that all days together take at most `bytes`. */
export function fitDays(days: readonly Digest[], bytes: number): string[] {
  // Every section starts by reserving room for its least detailed level. `sizes` sums each level over all days.
  const sections = DAY_SECTIONS.map(({ weight, levels, preferredLevel }, index) => {
    const levelsByDay = days.map((day) => day.sections[index]!);
    const sizes = levels.map((_, level) => sum(levelsByDay.map((levelsOfDay) => levelsOfDay[level]!.bytes)));
    return { weight, preferredLevel, levelsByDay, sizes, reserved: sizes.at(-1)!, chosen: [] as DetailLevel[] };
  });
  let bytesLeft = bytes - days.length * FRAME_BYTES - sum(sections.map(({ reserved }) => reserved));
  // Next, a section with a preferred level reserves room for that level, if it fits.
  for (const section of sections) {
    const more = section.preferredLevel === undefined ? 0 : section.sizes[section.preferredLevel]! - section.reserved;
    if (more > bytesLeft) continue;
    section.reserved += more;
    bytesLeft -= more;
  }

  // The rest is shared by weight. The sections that need least go first, and leave what they do not use to the others.
  const need = ({ sizes, reserved, weight }: (typeof sections)[number]): number => (sizes[0]! - reserved) / weight;
  let weights = sum(sections.map(({ weight }) => weight));
  for (const section of sections.toSorted((a, b) => need(a) - need(b))) {
    const { levelsByDay, sizes, reserved, weight } = section;
    section.chosen = chooseLevels(levelsByDay, sizes, reserved, reserved + (bytesLeft * weight) / weights);
    bytesLeft += reserved - sum(section.chosen.map((level) => level.bytes));
    weights -= weight;
  }

  return days.map(({ day }, index) => {
    const thinned = sections.some(({ chosen, levelsByDay }) => chosen[index] !== levelsByDay[index]![0]);
    return `{"day":${day},"thinned":${thinned}${sections.map(({ chosen }) => decompressLevel(chosen[index]!)).join("")}}`;
  });
}

/**
 * Chooses one section's detail level for each day. All days get a common level, and the remaining room buys more detail
 * for the newest days.
 * @param sizes The bytes that all days together take at each level.
 * @param reserved The entry of `sizes` that is known to fit.
 * @param room The bytes that the section may take.
 */
function chooseLevels(
  levelsByDay: readonly (readonly DetailLevel[])[],
  sizes: readonly number[],
  reserved: number,
  room: number,
): DetailLevel[] {
  const common = sizes[0]! <= room ? 0 : sizes.findIndex((size) => size <= Math.max(reserved, room * COMMON_SHARE));
  let bytesLeft = Math.max(0, room - sizes[common]!);
  const newestFirst = levelsByDay.toReversed().map((levelsOfDay) => {
    const least = levelsOfDay[common]!.bytes;
    const level = levelsOfDay.find(({ bytes }) => bytes - least <= bytesLeft / EXTRA_DETAIL_DIVISOR)!;
    bytesLeft -= level.bytes - least;
    return level;
  });
  return newestFirst.reverse();
}

import type { Fix } from '../../platform/files/fixes.ts';
import { unusable } from '../../platform/files/rows.ts';

/** Finds which way of reading fits all of a file's values, such as day first or month first. */
export interface Survey<Way> {
  see(text: string, place: () => string): void;
  /** The ways that every value so far allows. */
  left(): Way[];
  /** Whether the ways read any value differently. */
  matters(): boolean;
  /**
   * Chooses a way, or refuses the file if the choice would change a value. `allowed` is what files with the same
   * columns allow, and may settle a doubt.
   */
  settle(allowed: Way[]): Way;
}

export interface SurveyQuestion<Way> {
  ways: readonly [Way, ...Way[]];
  read(text: string, way: Way): string | undefined;
  /** What messages call the values, such as "dates". */
  values: string;
  /** The option that settles the question. `fix` says the same in words. */
  option: Fix['option'];
  fix: string;
}

export function openSurvey<Way extends string>({ ways, read, values, option, fix }: SurveyQuestion<Way>): Survey<Way> {
  /** Where each way first failed on a value that another could read. */
  const failed = new Map<Way, string>();
  /** Where each pair of ways first read a value differently. */
  const differed = new Map<string, string>();
  const left = (): Way[] => ways.filter((way) => !failed.has(way));
  let last: string | undefined;

  return {
    left,
    matters: () => differed.size > 0,
    see(text, place) {
      if (text === last) return;
      last = text;
      const readings = ways.map((way) => read(text, way));
      // A value that every way reads alike tells nothing. That includes a bad value, which no way can read.
      if (readings.every((reading) => reading === readings[0])) return;
      for (const [at, way] of ways.entries()) {
        if (readings[at] === undefined && !failed.has(way)) failed.set(way, place());
        for (const [otherAt, other] of ways.entries()) {
          const pair = `${way} ${other}`;
          if (readings[at] !== readings[otherAt] && !differed.has(pair)) differed.set(pair, place());
        }
      }
    },

    settle(allowed) {
      const [first, ...others] = left();
      if (!first) {
        const places = [...new Set(failed.values())].join(' and ');
        throw unusable(
          `writes its ${values} in more than one way: see ${places}. ${fix}, and the rows that differ are rejected`,
          'ambiguous_file',
          [{ option }],
        );
      }
      const doubtAmong = (way: Way, rivals: Way[]) =>
        rivals.map((rival) => differed.get(`${way} ${rival}`)).find(Boolean);
      const doubt = doubtAmong(first, others);
      if (!doubt) return first;
      const [shared, ...rivals] = left().filter((way) => allowed.includes(way));
      if (shared && !doubtAmong(shared, rivals)) return shared;
      throw unusable(`has ${values} that can be read in more than one way: see ${doubt}. ${fix}`, 'ambiguous_file', [
        { option },
      ]);
    },
  };
}

/** With more culprits than this in one merge, the fault is probably not in the records. */
export const MAX_CULPRITS = 50;

/** PostgreSQL's classes for a bad value, a broken constraint, and a value too large to store. */
const POSTGRES_DATA_FAULT = /^(22|23|54)\w{3}$/;
const DUCKDB_DATA_FAULT = /^(Conversion|Out of Range|Invalid Input|Constraint) Error/;

/** Whether a record's content may have caused the error. No record is ever blamed for an error of another kind. */
export function isDataFault(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  const { code } = error as { code?: unknown };
  return error instanceof RangeError || POSTGRES_DATA_FAULT.test(String(code)) || DUCKDB_DATA_FAULT.test(error.message);
}

export interface Culprit<Suspect> {
  suspect: Suspect;
  error: unknown;
}

/**
 * Finds, by halving, the suspects without which some work succeeds. `failureWithout` tries the work with some left out,
 * and gives its error if it fails. Where two fail only together, the later is the culprit. Returns nothing if the work
 * fails even with no suspects, or has too many culprits.
 */
export async function findCulprits<Suspect>(
  suspects: Suspect[],
  failureWithout: (leftOut: Suspect[]) => Promise<unknown>,
): Promise<Culprit<Suspect>[] | undefined> {
  if (await failureWithout(suspects)) return undefined;
  const culprits: Culprit<Suspect>[] = [];
  const failureOfFirst = (count: number): Promise<unknown> =>
    failureWithout([...culprits.map(({ suspect }) => suspect), ...suspects.slice(count)]);

  for (let passing = 0; ; ) {
    let failing = suspects.length;
    let error = await failureOfFirst(failing);
    if (!error) return culprits;
    if (culprits.length === MAX_CULPRITS || passing === failing) return undefined;
    while (failing - passing > 1) {
      const middle = (passing + failing) >> 1;
      const failure = await failureOfFirst(middle);
      if (failure) [failing, error] = [middle, failure];
      else passing = middle;
    }
    culprits.push({ suspect: suspects[passing++] as Suspect, error });
  }
}

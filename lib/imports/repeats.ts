/** Ids that one file gives to rows which seem to be of different people, orders or events. It quotes no cell. */
export interface Repeat {
  field: string;
  column: string;
  /** How many ids are repeated so, and on how many rows in all. */
  ids: number;
  rows: number;
  /** The first two such rows. */
  lines: [number, number];
  /** All of that and what will come of it, in plain words. */
  message: string;
}

/**
 * A string names an SQL file in this folder, whose result becomes the table of the same name unless `into` gives
 * another. `repeat` runs its steps for as long as any row of the table `while` has `changed` true.
 */
export type Step = string | { file: string; into: string } | { latest: string } | { repeat: Step[]; while: string };

/** Adds a value to a query's parameters, and returns its placeholder, such as `$3`. */
export type Bind = (value: unknown) => string;

/** The parameters of a query that is put together from parts. `first` are those that its text numbers by hand. */
export function parameters(...first: unknown[]): { values: unknown[]; bind: Bind } {
  const values = [...first];
  return { values, bind: (value) => `$${values.push(value)}` };
}

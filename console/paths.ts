export type Query = Record<string, string | number | null | undefined>;

/** A template tag that escapes each value, so that it stays one part of the path whatever it holds. */
export function at(parts: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

/** Sets parameters in a path's query. An empty value removes its parameter. */
export function withQuery(path: string, query: Query): string {
  const [base = '', existing] = path.split('?');
  const params = new URLSearchParams(existing);
  for (const [name, value] of Object.entries(query)) {
    if (value || value === 0) params.set(name, String(value));
    else params.delete(name);
  }
  return params.size > 0 ? `${base}?${params}` : base;
}

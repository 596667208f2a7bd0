/** Rows as a table of the fields that `names` lists. */
export const columns = (rows, names) => rows.map((row) => names.split(' ').map((name) => row[name]));

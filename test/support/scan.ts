import { gunzipSync } from 'node:zlib';
import { download, readObject } from '../../lib/platform/aws/bucket.ts';
import { literal } from '../../lib/platform/duckdb/duck-sql.ts';
import { withWorkspace } from '../../lib/platform/duckdb/workspace.ts';

const BUCKETS = ['spool', 'raw', 'processed', 'deadLetters', 'journal'];

/** The text of every object in every bucket, unpacked, of every table in every schema, and of the planner's samples. */
export function readEverything(platform) {
  return withWorkspace(async (duck) => {
    const places = new Map();
    for (const name of BUCKETS) {
      for await (const key of platform[name].list(''))
        places.set(`${name}/${key}`, `${key}\n${await textOf(duck, platform[name], key)}`);
    }
    const tables = await platform.db.query(
      "select format('%I.%I', schemaname, tablename) as name from pg_tables where schemaname not in ('pg_catalog', 'information_schema')",
    );
    const dumps = await platform.db.query(
      tables
        .map(({ name }) => `select '${name}' as name, string_agg(r::text, e'\\n') as text from ${name} as r`)
        .join(' union all '),
    );
    for (const { name, text } of dumps) places.set(`table/${name}`, text ?? '');
    const statistics = await platform.db.query(
      `select schemaname || '.' || tablename || '.' || attname as name,
         concat(most_common_vals::text, histogram_bounds::text, most_common_elems::text) as text
       from pg_stats where schemaname not in ('pg_catalog', 'information_schema')`,
    );
    for (const { name, text } of statistics) places.set(`pg_stats/${name}`, text);
    return places;
  });
}

/** The places that have any of the words or patterns, in any case, each with the words that it has. */
export function placesWith(everything, words) {
  return [...everything].flatMap(([place, text]) => {
    const lower = text.toLowerCase();
    const found = words.filter((word) =>
      word instanceof RegExp ? word.test(lower) : lower.includes(word.toLowerCase()),
    );
    return found.length > 0 ? `${place}: ${found.join(' ')}` : [];
  });
}

/** Each place's text, followed by what it becomes as encodings are undone. It shares no code with the product. */
export function decodeEverything(everything) {
  const char = (code, radix) => String.fromCharCode(Number.parseInt(code, radix));
  const plainer = (text) =>
    text
      .replace(/\\+u([\da-f]{4})/gi, (_, code) => char(code, 16))
      .replace(/(?:%[\da-f]{2})+/gi, (run) => String(Buffer.from(run.replaceAll('%', ''), 'hex')))
      .replace(/&#(\d+);/g, (_, code) => char(code, 10))
      .replaceAll('\0', '');
  function forms(text, depth) {
    const plain = plainer(plainer(plainer(text)));
    const runs = depth === 0 ? [] : (plain.match(/[\w+/-]{16,}/g) ?? []).flatMap((run) => [run, ...run.split('/')]);
    const unwrapped = runs.filter((run) => /[A-Z]/.test(run)).map((run) => Buffer.from(run, 'base64'));
    const inner = unwrapped.map((bytes) => (bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes) : bytes));
    return [text, plain, plain.replace(/[ +().-]/g, ''), ...(depth === 0 ? [] : forms(inner.join('\n'), depth - 1))];
  }
  return new Map([...everything].map(([place, text]) => [place, forms(text, 2).join('\n')]));
}

async function textOf(duck, bucket, key) {
  if (key.endsWith('.parquet')) {
    const path = duck.file(`${crypto.randomUUID()}.parquet`);
    await download(bucket, key, path);
    const rows = await duck.rows(`select to_json(r)::text as text from read_parquet(${literal(path)}) as r`);
    return rows.map(({ text }) => text).join('\n');
  }
  const bytes = await readObject(bucket, key);
  const text = String(bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes) : bytes);
  // A body that was not UTF-8 is kept as base64, and may be quoted again in a dead letter.
  const encoded = [...text.matchAll(/base64\\?",\\?"body\\?":\\?"([\w+/=]+)/g)];
  return [text, ...encoded.map(([, body]) => Buffer.from(body, 'base64').toString('latin1'))].join('\n');
}

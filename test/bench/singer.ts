import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import pg from 'pg';
import { output, record, schema, state } from '../intake/singer/tap.ts';
import { scratchFile, scratchFolder } from '../support/scratch.ts';
import { runStack } from '../support/stack.ts';
import { count, elapsed, report, sideBySide } from './measure.ts';

const RECORDS = Number(process.env.RECORDS ?? 100_000);
const ROUNDS = Number(process.env.ROUNDS ?? 3);
/** They need different releases of jsonschema, so each has an environment of its own. */
const PEERS = { 'target-jsonl': 'target-jsonl==0.1.4', 'target-postgres': 'meltanolabs-target-postgres==0.8.1' };
const PEAK_MEMORY = 'data:text/javascript,process.on("exit",()=>console.error("peak",process.resourceUsage().maxRSS))';
/** For a shell that stays in between, since on Linux a process counts its parent's memory toward its own peak. */
const OWN_PEAK = ['-c', '"$0" "$@"; exit'];

/** Every figure is of whole commands, start-up included, reading the same file. */
export default async function singer(services) {
  const rate = (seconds) => `${count(RECORDS / seconds)} records/s`;
  const input = tapOutput(RECORDS);
  const [jsonl, postgres] = Object.keys(PEERS).map(peer);

  const [toRaw, toJsonl] = await sideBySide(
    ROUNDS,
    async () => (await ours(input, RECORDS, { isLoaded: false })).seconds,
    async () => (await timed(jsonl, configured({ destination_path: scratchFolder() }), input)).seconds,
  );
  const name = `singer: ${count(RECORDS)} records`;
  report(`${name} to raw files in S3, against target-jsonl`, rate(toRaw), rate(toJsonl), toJsonl / toRaw, {
    atLeast: 3,
  });

  const [toTables, toPeer] = await sideBySide(
    ROUNDS,
    async () => (await ours(input, RECORDS, { isLoaded: true })).seconds,
    () => peerToPostgres(postgres, services, input),
  );
  report(
    `${name} to PostgreSQL, against meltanolabs-target-postgres`,
    rate(toTables),
    rate(toPeer),
    toPeer / toTables,
    {
      atLeast: 3,
    },
  );

  const small = await ours(input, RECORDS, { isLoaded: false });
  const large = await ours(tapOutput(10 * RECORDS), 10 * RECORDS, { isLoaded: false });
  report(
    `singer: the target's peak memory on ${count(10 * RECORDS)} records, against ${count(RECORDS)}`,
    `${count(large.megabytes)} MB`,
    `${count(small.megabytes)} MB`,
    large.megabytes / small.megabytes,
    { atMost: 1.25 },
  );
}

/** `tributary target` on a new local stack. Where only raw files are timed, the stack is kept from loading them. */
async function ours(input, records, { isLoaded }) {
  const tenants = { acme: { sources: { taps: { type: 'singer' } } } };
  const stack = await runStack({ config: { api: { tokens: [{ secret: 'env:ADMIN', role: 'admin' }] }, tenants } });
  const db = new pg.Client(
    JSON.parse(readFileSync(join(stack.dataDir, 'stack.json'), 'utf8')).environment.DATABASE_URL,
  );
  try {
    await db.connect();
    // On AWS, loading has machines of its own. Here it would take the cores from the command.
    if (!isLoaded) await db.query('begin; lock table tenant_acme.files in exclusive mode');
    const command = [
      ...OWN_PEAK,
      process.execPath,
      '--import',
      PEAK_MEMORY,
      'lib/app/cli/main.ts',
      'target',
      '--source',
      'taps',
    ];
    const flags = isLoaded ? [] : ['--no-wait'];
    const { seconds, log } = await timed('sh', [...command, ...flags], input, { TRIBUTARY_URL: stack.url });
    if (!log.includes(`Kept ${records} records`) || log.includes('Quarantined')) throw new Error(log);
    if (isLoaded) await expectRows(db.query('select count(*) from tenant_acme.row_versions where is_current'));
    return { seconds, megabytes: /peak (\d+)/.exec(log)[1] / 1024 };
  } finally {
    await db.end();
    await stack.stop();
  }
}

async function peerToPostgres(program, services, input) {
  const db = await services.newDatabase();
  const { hostname: host, port, username: user, password, pathname } = new URL(db.url);
  const connection = { host, port: Number(port), user, password, database: pathname.slice(1) };
  const { seconds } = await timed(program, configured({ ...connection, default_target_schema: 'public' }), input);
  await expectRows(db.query('select count(*) from contacts').then((rows) => ({ rows })));
  return seconds;
}

async function expectRows(counting) {
  const [{ count }] = (await counting).rows;
  if (Number(count) !== RECORDS) throw new Error(`Only ${count} rows were loaded`);
}

async function timed(program, args, input, variables = {}) {
  const logFile = scratchFile('log', '');
  const stdio = [openSync(input), 'ignore', openSync(logFile, 'w')];
  let code;
  const seconds = await elapsed(async () => {
    [code] = await once(spawn(program, args, { stdio, env: { ...process.env, ...variables } }), 'exit');
  });
  const log = readFileSync(logFile, 'utf8');
  if (code !== 0) throw new Error(log);
  return { seconds, log };
}

const configured = (settings) => ['--config', scratchFile('config.json', JSON.stringify(settings))];

function peer(name) {
  const home = join(process.env.TRIBUTARY_PEERS ?? '.venv/peers', name);
  if (!existsSync(join(home, 'bin', name))) {
    execFileSync('python3', ['-m', 'venv', home]);
    execFileSync(join(home, 'bin/pip'), ['install', '--quiet', PEERS[name]]);
  }
  return join(home, 'bin', name);
}

/** A CRM's contacts: twelve columns of the usual types, and a STATE for every 10,000, as the Meltano SDK writes them. */
function tapOutput(records) {
  const of = (type, rest) => ({ type: [type, 'null'], ...rest });
  const [text, time] = [of('string'), of('string', { format: 'date-time' })];
  const columns = {
    ...{ id: { type: 'integer' }, email: text, first_name: text, last_name: text, plan: text, visits: of('integer') },
    ...{ spent: of('number'), is_active: of('boolean'), created_at: time, updated_at: time },
    ...{ address: of('object', { properties: { city: text, zip: text } }), tags: of('array', { items: text }) },
  };
  const at = (second) => new Date(Date.UTC(2026, 0) + second * 1000).toISOString().replace('Z', '+00:00');
  const word = (id, salt) => (Math.imul(id, salt) >>> 0).toString(36);
  const contact = (id) => ({
    ...{ id, email: `${word(id, 2654435761)}@example.com`, first_name: word(id, 40503), last_name: word(id, 69069) },
    ...{ plan: ['free', 'pro', null][id % 3], visits: id % 997, spent: ((id * 7919) % 100_000) / 100 },
    ...{ is_active: id % 5 > 0, created_at: at(-id * 37), updated_at: at(id) },
    ...{
      address: { city: word(id % 500, 48271), zip: String(10_000 + (id % 89_999)) },
      tags: ['new', 'vip'].slice(id % 3),
    },
  });

  const file = scratchFile(
    'tap.singer',
    output([schema('contacts', columns, ['id'], { bookmark_properties: ['updated_at'] })]),
  );
  for (let first = 0; first < records; first += 10_000) {
    const ids = Array.from({ length: Math.min(10_000, records - first) }, (_, index) => first + index + 1);
    const messages = ids.map((id) => record('contacts', contact(id), { time_extracted: at(2e7 + id / 1000) }));
    appendFileSync(file, output([...messages, state({ bookmarks: { contacts: at(ids.at(-1)) } })]));
  }
  return file;
}

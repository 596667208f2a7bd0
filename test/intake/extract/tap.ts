import { chmodSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { scratchFile } from '../../support/scratch.ts';

/** Gives the rows after its state, one run's worth of `plan` at a time, and notes how it was called. */
async function tap() {
  const fs = process.getBuiltinModule('fs');
  const file = (flag) => process.argv.includes(flag) && process.argv[process.argv.indexOf(flag) + 1];
  const read = (flag) => file(flag) && JSON.parse(fs.readFileSync(file(flag), 'utf8'));
  const say = (message) => fs.writeSync(1, `${JSON.stringify(message)}\n`);
  const schema = { type: 'object', properties: { id: { type: 'integer' } } };
  if (process.argv.includes('--discover'))
    return say({ streams: ['members', 'plans'].map((name) => ({ tap_stream_id: name, schema })) });

  const [config, state, notes] = [read('--config'), read('--state'), `${process.argv[1]}.calls`];
  const calls = JSON.parse(fs.readFileSync(notes, 'utf8'));
  const { rows = 0, ending, complaint } = config.plan[calls.length] ?? config.plan.at(-1);
  const selected = read('--catalog').streams.filter(({ metadata }) => metadata[0].metadata.selected);
  const { pid, argv, env } = process;
  const mode = fs.statSync(file('--config')).mode & 0o777;
  say({ type: 'SCHEMA', stream: 'members', schema, key_properties: ['id'] });
  for (let id = (state.id ?? 0) + 1; id <= (state.id ?? 0) + rows; id++) {
    say({ type: 'RECORD', stream: 'members', record: { id } });
    say({ type: 'STATE', value: { id } });
  }
  if (ending) fs.writeSync(1, '{"type": "RECORD", "stream": "mem');
  if (complaint) fs.writeSync(2, `${complaint} ${JSON.stringify(config.login)}\n`);
  const streams = selected.map(({ tap_stream_id }) => tap_stream_id);
  fs.writeFileSync(`${notes}.new`, JSON.stringify([...calls, { config, state, streams, pid, argv, env, mode }]));
  fs.renameSync(`${notes}.new`, notes);
  if (ending === 'hang') setInterval(() => {}, 1000);
  else process.exit(ending ?? 0);
}

export function newTap() {
  const path = scratchFile('tap-club', `#!${process.execPath}\n(${tap})()`);
  chmodSync(path, 0o755);
  writeFileSync(`${path}.calls`, '[]');
  return { path, calls: () => JSON.parse(readFileSync(`${path}.calls`, 'utf8')) };
}

/** One that is dead but not yet collected is not running. */
export function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync('/proc/self') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

import { openRawWriter } from '../../../lib/intake/bulk/raw-writer.ts';
import { bucketSink } from '../../../lib/intake/bulk/sink.ts';
import { runTarget } from '../../../lib/intake/singer/target.ts';

export const schema = (stream, properties, key_properties = ['id'], rest = {}) => ({
  ...{ type: 'SCHEMA', stream, key_properties, schema: { type: 'object', properties } },
  ...rest,
});
export const record = (stream, record, rest = {}) => ({ type: 'RECORD', stream, record, ...rest });
export const state = (value) => ({ type: 'STATE', value });
export const activate = (stream, version) => ({ type: 'ACTIVATE_VERSION', stream, version });

/** Messages as a tap prints them. Text and bytes stay as they are. */
export function output(messages) {
  const lines = messages.map((one) => (typeof one === 'string' || Buffer.isBuffer(one) ? one : JSON.stringify(one)));
  return Buffer.concat(lines.flatMap((line) => [Buffer.from(line), Buffer.from('\n')]));
}

/** Runs the target into the tenant's raw files, as if on a pipe. `tenant.load()` then loads them. */
export async function pipe(tenant, messages, source = 'taps') {
  const { raw, now, project } = tenant.platform;
  const { batch } = project.tenants[tenant.name].sources[source];
  await using writer = openRawWriter({ tenant: tenant.name, source, batch, now, sink: bucketSink(raw, now) });
  const states = [];
  const result = await runTarget([output(messages)], {
    writer,
    now,
    saveState: async (text) => void states.push(text),
    declareSchema: (stream, schema) => tenant.call('POST', `/sources/${source}/schemas`, { body: { stream, schema } }),
    endedCleanly: async (looksComplete) => looksComplete,
  });
  return { ...result, states };
}

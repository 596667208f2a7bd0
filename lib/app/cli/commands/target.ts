import { randomUUID } from 'node:crypto';
import { setFlagsFromString } from 'node:v8';
import type { Command } from 'commander';
import { describeError, TributaryError } from '../../../core/errors.ts';
import type { TargetResult } from '../../../intake/singer/target.ts';
import type { SourceSettings } from '../../../sources/registry.ts';
import { chooseTenant, clientOf, findTarget } from '../../client/target.ts';
import type { Client } from '../../client/typed.ts';
import { counted } from '../print.ts';
import { apiSink } from '../upload.ts';

interface Options {
  tenant?: string;
  source: string;
  wait: boolean;
  json?: boolean;
}

export function addTargetCommands(program: Command): void {
  program
    .command('target')
    .description("load a Singer tap's output from standard input, and print each state once it is safe")
    .requiredOption('--source <name>', 'as in tributary.yml')
    .option('--tenant <name>', 'needed when there are several')
    .option('--no-wait', 'on a local stack, end once the records are in S3, before they are in the tables')
    .option('--json', 'sum up as JSON, on standard error')
    .option('--config <file>', 'ignored: orchestrators pass it to every target')
    .action((options: Options) =>
      target(options).catch((error) => {
        if (!options.json || !(error instanceof TributaryError)) throw error;
        // The error goes to standard error, since orchestrators take the last line of standard output for the state.
        console.error(JSON.stringify({ error: { code: error.code, message: error.message } }));
        process.exitCode = 1;
      }),
    );
}

async function target({ tenant: named, source, wait, json }: Options): Promise<void> {
  if (process.stdin.isTTY)
    throw new TributaryError('no_input', `Pipe a tap into this, as in: tap-x | tributary target --source ${source}`);
  // Over a long run V8 would grow its space for new objects to 128 MB, and be hardly faster for it.
  setFlagsFromString('--semi-space-growth-factor=1');
  const stack = await findTarget();
  const tenant = await chooseTenant(stack, named);
  const api = clientOf(stack, tenant);
  const result = await load(api, tenant, source);
  if (stack.local && wait && result.records > 0) {
    await api('POST /flush', { body: { source } }).catch((error) =>
      console.error(`The records are kept, but not all are loaded yet. ${describeError(error)}`),
    );
  }
  console.error(json ? JSON.stringify(result) : summary(result));
}

async function load(api: Client, tenant: string, source: string): Promise<TargetResult> {
  const params = { source };
  // Loaded on use: no other command needs a JSON Schema validator.
  const [{ settings }, { runTarget }, { openGatedWriter }] = await Promise.all([
    api('GET /sources/{source}/target', { params }),
    import('../../../intake/singer/target.ts'),
    import('../../../intake/bulk/gated-writer.ts'),
  ]);
  const own = settings.sources[source] as SourceSettings;
  const [run, now, upload] = [randomUUID(), () => new Date(), apiSink(api)];
  let stored = 0;
  await using writer = openGatedWriter({
    ...{ tenant, source, settings, run, now, batch: own.batch },
    gate: 'gate' in own ? own.gate : undefined,
    async sink(file) {
      const key = await upload(file);
      stored += file.records;
      if (process.stderr.isTTY) console.error(`${counted(stored, 'record')} stored`);
      return key;
    },
  });

  const interrupted = new TributaryError('interrupted', 'Interrupted. Run the tap again from the last state printed.');
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.stdin.destroy(interrupted));
  return await runTarget(process.stdin, {
    writer,
    now,
    async saveState(state) {
      await api('POST /sources/{source}/state', { params, body: { run, state } });
      console.log(state);
    },
    declareSchema: (stream, schema) => api('POST /sources/{source}/schemas', { params, body: { stream, schema } }),
    endedCleanly: async (looksComplete) => looksComplete,
  });
}

function summary({ streams, files, invalid, unactivated = [] }: TargetResult): string {
  const records = Object.values(streams).reduce((sum, count) => sum + count, 0);
  return [
    `Kept ${counted(records, 'record')} in ${counted(files.length, 'raw file')}.`,
    ...Object.entries(streams).map(([name, count]) => `  ${name}: ${count}`),
    ...(invalid > 0 ? [`Quarantined as invalid: ${counted(invalid, 'line')}. See why with: tributary dlq list`] : []),
    ...unactivated.map((name) => `No row of ${name} was deleted: the output does not show that its version is whole.`),
  ].join('\n');
}

import { z } from 'zod';
import { lookUp } from '../../../core/values/look-up.ts';
import type { Change, Context, Delivery, DeliveryResult, Destination, Member } from '../destination.ts';
import { commonSettings } from '../settings.ts';
import { eraseFromFiles, fileKey, folderOf, LEADING_COLUMNS, ROOT, writeFile } from './files.ts';

const csvSettings = z.strictObject({
  type: z.literal('csv'),
  ...commonSettings,
  fields: commonSettings.fields.superRefine((fields, context) => {
    for (const name of Object.keys(fields).filter((name) => LEADING_COLUMNS.includes(name.toLowerCase())))
      context.addIssue({ code: 'custom', path: [name], message: 'is a column of every file. Give it another name' });
  }),
});

type Settings = z.output<typeof csvSettings>;
type Fields = Member['fields'];

const ROWS_PER_FILE = 10_000;

export const csv: Destination<Settings, Fields> = {
  title: 'CSV files in S3',
  settings: csvSettings,
  // The kind is not `feed`, so that a changed field or a merge is written too.
  kind: 'audience',
  fields: { email: 'email', phone: 'phone', first_name: 'first_name', last_name: 'last_name' },
  takesAmountsAsText: true,
  batchSize: () => ROWS_PER_FILE,
  target: () => ROOT,
  prepare: ({ id, fields }) => ({ keys: [`profile:${id}`], data: fields }),

  async check({ processed, tenant, name }) {
    const folder = folderOf(tenant, name);
    await processed.folders(folder);
    return `The processed bucket can be listed. Files go under ${folder}.`;
  },

  add: (delivery, context) => write('entered', delivery, context),
  remove: (delivery, context) => write('exited', delivery, context),

  eraseFromFiles: (ids, { processed, tenant, name }) => eraseFromFiles(processed, folderOf(tenant, name), ids),
};

async function write(
  change: Change,
  { segment, number, created_at, rows }: Delivery<Fields | undefined>,
  { processed, tenant, name, settings }: Context<Settings>,
): Promise<DeliveryResult> {
  const mapping = Object.entries({ ...csv.fields, ...settings.fields });
  const columns = mapping.flatMap(([column, source]) => (source ? column : []));
  const lines = rows.map(({ id, data = {} }) => [
    ...[id, change, created_at, number],
    ...columns.map((column) => cellOf(lookUp(data, column))),
  ]);
  const key = fileKey(folderOf(tenant, name), segment, number);
  await writeFile(processed, key, [[...LEADING_COLUMNS, ...columns], ...lines]);
  return {};
}

function cellOf(value: unknown): unknown {
  return typeof value === 'object' ? JSON.stringify(value) : value;
}

import { createHash, hash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import type { DataFile } from '../../../platform/files/find-files.ts';
import type { ImportOptions } from '../options.ts';
import type { FilePlan } from '../plan.ts';

const LENGTH = 20;

export const DIGEST = new RegExp(`^[0-9a-f]{${LENGTH}}\\.[0-9a-f]{${LENGTH}}$`);

/**
 * Two hashes joined by a dot: of what is imported, and of how it is read. If two imports share only the first hash, the
 * later corrects the earlier. Events get no digest, since one log may well be read twice for two kinds of event.
 */
export async function digestOf(
  files: DataFile[],
  plans: FilePlan[],
  { sheet }: ImportOptions,
): Promise<string | undefined> {
  if (plans.some(({ layout }) => layout.kind === 'events')) return undefined;
  const content = createHash('sha256');
  for (const { path } of files) for await (const chunk of createReadStream(path)) content.update(chunk);
  // A constant, such as the day in a file's name, is as much a part of the content as a cell is.
  content.update(JSON.stringify([sheet, plans.map(({ layout, reading }) => [layout.kind, reading.constants])]));
  const readings = hash('sha256', JSON.stringify(plans.map(({ name, reading }) => [name, reading])));
  return `${content.digest('hex').slice(0, LENGTH)}.${readings.slice(0, LENGTH)}`;
}

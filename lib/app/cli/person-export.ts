import { createReadStream } from 'node:fs';
import { type FileHandle, mkdtempDisposable, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { downloadSnapshot } from '../../analytics/exports/download.ts';
import { TributaryError } from '../../core/errors.ts';
import type { PersonSnapshot } from '../../operations/privacy/export/take.ts';
import type { Client } from '../client/typed.ts';
import { userPath } from './arguments.ts';
import { awaitExport, discardExport } from './await-export.ts';
import { counted, table } from './print.ts';
import { openProgressBar } from './progress-bar.ts';
import type { CommandCall } from './stack-command.ts';

type Exported = { to: string } & Pick<PersonSnapshot, 'rows' | 'sections'>;

export async function exportPerson({ api, options }: Pick<CommandCall, 'api' | 'options'>): Promise<Exported> {
  const { email, phone, userId: user_id, profile: profile_id, request: request_id } = options;
  const given = Object.entries({ email, phone, user_id, profile_id, request_id }).filter(([, value]) => value);
  const [way = '', value] = given[0] ?? [];
  if (!value || given.length > 1)
    throw new TributaryError('invalid_option', 'Give one of --email, --phone, --user-id, --profile and --request.');

  const to = userPath(options.to ?? '');
  await using file = await claim(to);
  try {
    const { id } = await api('POST /person-exports', { body: { [way]: value } });
    const { rows, sections } = await fetchInto(file, api, id);
    await discardExport(api, id);
    return { to, rows, sections };
  } catch (error) {
    await rm(to);
    throw error;
  }
}

export function exportedText({ to, rows, sections }: Exported): string {
  if (rows === 0) return `Nothing is held on this person, so ${to} is empty.`;
  const filled = Object.entries(sections).filter(([, count]) => count > 0);
  const withheld = sections.withheld ? '\nReview the withheld records: the file gives only their places.' : '';
  const unreached = sections.unreached
    ? '\nIt may not be complete: its `unreached` lines say what could not be searched.'
    : '';
  return `${table(['section', 'lines'], filled)}\nWrote ${counted(rows, 'line')} to ${to}.${withheld}${unreached}`;
}

function claim(path: string): Promise<FileHandle> {
  return open(path, 'wx', 0o600).catch(({ code }) => {
    const cause = code === 'EEXIST' ? 'exists already' : `cannot be written (${code})`;
    throw new TributaryError('unusable_file', `${path} ${cause}. Choose another with --to.`);
  });
}

async function fetchInto(file: FileHandle, api: Client, id: string): Promise<PersonSnapshot> {
  using bar = openProgressBar('lines');
  bar.say('Gathering...');
  const { snapshot, url } = await awaitExport(api, id);
  await using scratch = await mkdtempDisposable(join(tmpdir(), 'tributary-'));
  const { path } = await downloadSnapshot(url, snapshot, join(scratch.path, 'person.gz'));
  await pipeline(createReadStream(path), createGunzip(), file.createWriteStream({ flush: true }));
  return { sections: {}, ...snapshot };
}

import { randomBytes } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { assetPath } from '../../core/assets.ts';
import { suggest } from '../../core/config/suggest.ts';
import { TributaryError } from '../../core/errors.ts';
import { lookUp } from '../../core/values/look-up.ts';
import { projectJsonSchema } from '../project/json-schema.ts';
import { loadProject } from '../project/load.ts';
import { type Samples, samplesFor } from './samples.ts';

export interface WrittenSamples extends Pick<Samples, 'missing'> {
  tenant: string;
  written: string[];
  /** How many samples were there already. */
  kept: number;
}

const IGNORED = ['node_modules/', '.env', '.tributary/'];

/** Writes a first project into the folder. It only adds to a .env or a .gitignore that is there. */
export function initProject(folder: string): string[] {
  const config = join(folder, 'tributary.yml');
  if (existsSync(config))
    throw new TributaryError(
      'project_exists',
      `${config} is there already. Edit it, or name another folder. To write only its sample events, add --samples.`,
    );
  mkdirSync(folder, { recursive: true });

  const secret = (): string => randomBytes(24).toString('hex');
  const variables = {
    ADMIN_TOKEN: `ADMIN_TOKEN=${secret()}`,
    SHOPIFY_SECRET: `# Made up. Put in your shop's before you deploy.\nSHOPIFY_SECRET=${secret()}`,
  };
  addLines(join(folder, '.gitignore'), (text) => IGNORED.filter((line) => !text.split(/\r?\n/).includes(line)));
  addLines(
    join(folder, '.env'),
    (text) => Object.entries(variables).flatMap(([name, lines]) => (name in parseEnv(text) ? [] : lines)),
    0o600,
  );
  writeFileSync(config, readFileSync(assetPath('lib/app/init/tributary.yml')));
  const schema = writeNew(folder, { 'tributary.schema.json': JSON.stringify(projectJsonSchema()) });
  return ['tributary.yml', ...schema, '.env', '.gitignore'];
}

/** Writes the samples that are not in the project's `events` yet, for the tenant that is named or else the first. */
export function writeSamples(folder: string, named?: string): WrittenSamples {
  const { tenants } = loadProject(join(folder, 'tributary.yml'));
  const tenant = named ?? Object.keys(tenants)[0] ?? '';
  const settings = lookUp(tenants, tenant);
  if (!settings) throw new TributaryError('unknown_tenant', `No such tenant. ${suggest(tenant, Object.keys(tenants))}`);
  const { events, missing } = samplesFor(tenant, settings);
  const texts = Object.entries(events).map(([name, event]) => [`events/${name}`, JSON.stringify(event, null, 2)]);
  mkdirSync(join(folder, 'events'), { recursive: true });
  const written = writeNew(folder, Object.fromEntries(texts));
  return { tenant, written, kept: texts.length - written.length, missing };
}

/** Writes the files that are not in the folder yet, and returns their names. */
function writeNew(folder: string, files: Record<string, string>): string[] {
  const absent = Object.keys(files).filter((name) => !existsSync(join(folder, name)));
  for (const name of absent) writeFileSync(join(folder, name), `${files[name]}\n`);
  return absent;
}

function addLines(file: string, missingFrom: (text: string) => string[], mode?: number): void {
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  const lines = missingFrom(text).map((line) => `${line}\n`);
  if (lines.length > 0) appendFileSync(file, `${/[^\n]$/.test(text) ? '\n' : ''}${lines.join('')}`, { mode });
}

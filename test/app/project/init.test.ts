import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseEnv } from 'node:util';
import { afterAll, expect, test } from 'vitest';
import { initProject } from '../../../lib/app/init/init.ts';
import { loadProject, requireVariables } from '../../../lib/app/project/load.ts';
import { removeScratch, scratchFile, scratchFolder } from '../../support/scratch.ts';

afterAll(removeScratch);

const read = (folder, name) => readFileSync(join(folder, name), 'utf8');

test('a new project is valid, and has every secret that it names, kept from other users and from git', () => {
  const folder = join(scratchFolder(), 'new shop');
  initProject(folder);
  const config = join(folder, 'tributary.yml');
  expect(() => requireVariables(config, loadProject(config), parseEnv(read(folder, '.env')))).not.toThrow();
  expect(statSync(join(folder, '.env')).mode & 0o777).toBe(0o600);
  expect(read(folder, '.gitignore').split('\n')).toContain('.env');
});

test('the settings that are commented out are valid too', () => {
  const all = readFileSync('lib/app/init/tributary.yml', 'utf8').replace(/# (\w+: \{)/g, '$1');
  const { database, tenants } = loadProject(scratchFile('tributary.yml', all));
  expect([database.url, tenants.my_shop.destinations.mail.type]).toEqual(['env:PRODUCTION_DATABASE', 'klaviyo']);
});

test("the user's own files are added to, and a project is never overwritten", () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, '.env'), 'SHOPIFY_SECRET=mine');
  writeFileSync(join(folder, '.gitignore'), 'dist\r\n.env\r\n');
  initProject(folder);
  expect(parseEnv(read(folder, '.env'))).toEqual({
    SHOPIFY_SECRET: 'mine',
    ADMIN_TOKEN: expect.stringMatching(/^\w{48}$/),
  });
  expect(read(folder, '.gitignore')).toBe('dist\r\n.env\r\nnode_modules/\n.tributary/\n');

  writeFileSync(join(folder, 'tributary.yml'), 'mine');
  expect(() => initProject(folder)).toThrow('is there already');
  expect(read(folder, 'tributary.yml')).toBe('mine');
});

test('nor is a schema that is there', () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, 'tributary.schema.json'), 'mine');
  expect(initProject(folder)).not.toContain('tributary.schema.json');
  expect(read(folder, 'tributary.schema.json')).toBe('mine');
});

import { afterAll, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { loadProject } from '../../../lib/app/project/load.ts';
import { validate } from '../../../lib/core/config/explain.ts';
import { percent } from '../../../lib/intake/quality/checks.ts';
import { countDistinct } from '../../../lib/intake/quality/distinct.ts';
import { openGate } from '../../../lib/intake/quality/gate.ts';
import { formatEnvelope } from '../../../lib/records/raw/envelope.ts';
import { gateSettings } from '../../../lib/records/rules/gate-settings.ts';
import { cleanRecord } from '../../../lib/sources/clean-record.ts';
import { database, debezium } from '../../support/changes.ts';
import { removeScratch, scratchFile } from '../../support/scratch.ts';
import { projectWith } from '../../support/tenant.ts';
import { day } from '../../support/webhooks.ts';

afterAll(removeScratch);

const RULES = [
  { id: 'seats', type: 'range', column: 'seats', max: 10 },
  { id: 'plan', type: 'allowed_values', column: 'plan', values: ['pro'], severity: 'warning' },
];

function verdictOn(rows, checks = [], written = true) {
  const tenant = projectWith('acme', {
    sources: { db: database({ members: { primary_key: 'id', rules: RULES, checks } }) },
  }).tenants.acme;
  const gate = openGate(tenant, gateSettings.parse(written));
  gate.expect('db', 'members');
  rows.forEach((row, at) => {
    const head = { v: 1, id: `r${at}`, tenant: 'acme', stream: 'changes', topic: 'change', headers: {} };
    const line = formatEnvelope({ ...head, received_at: day(1, 7200), ...debezium('u', row, at * 60) });
    gate.see('db', cleanRecord(line, at + 1, tenant));
  });
  return gate.verdict();
}

test('each check has the value worked by hand, and only a failed error closes the gate', () => {
  const rows = [
    { id: 1, email: 'ann@example.com', plan: 'pro' },
    { id: 1, email: 'ann@example.com', plan: 'free' },
    { id: 2, email: 'ann@example.com' },
    { id: 3, email: '' },
    { id: 4, email: 'dee@example.com' },
  ];
  const { passed, reasons, sources } = verdictOn(rows, [
    { type: 'completeness', column: 'email', min: 0.8 },
    { type: 'uniqueness', column: 'email' },
    { type: 'uniqueness', column: 'id', severity: 'warning' },
    { type: 'compliance', rule: 'plan', min: 0.5 },
    { type: 'compliance', rule: 'seats' },
    { type: 'timeliness', within_minutes: 117, min: 0.4 },
    { type: 'size', max: 4 },
  ]);
  expect(sources.db.checks.map(({ value }) => value)).toEqual([0.8, 2 / 3, 0.8, 0.8, 1, 0.4, 5]);
  expect(sources.db).toMatchObject({ score: 0.8, timeliness: 1, warnings: [{ rule: 'plan', records: 1 }] });
  expect([passed, ...reasons]).toEqual([
    false,
    'db: The uniqueness of members.email is 66.67%, and must be at least 100%.',
    'db: The size of members is 5, and must be from 1 to 4.',
  ]);
  expect(JSON.stringify(sources)).not.toContain('example.com');
});

test('a failure rate or a score at its threshold passes, and one past it does not', () => {
  const rows = (bad) => Array.from({ length: 20 }, (_, id) => ({ id, seats: id < bad ? 99 : 1 }));
  expect(verdictOn(rows(1), [], { min_score: 0.95 }).passed).toBe(true);
  expect(verdictOn(rows(2), [], { min_score: 0.95 }).reasons).toEqual([
    'db: 2 of 20 records would be quarantined, and at most 5% may be.',
    'db: The quality score is 90%, and must be at least 95%.',
  ]);
});

test('an empty run fails only a size check', () => {
  expect(verdictOn([], [{ type: 'completeness', column: 'id' }]).passed).toBe(true);
  expect(verdictOn([], [{ type: 'size' }]).reasons).toEqual(['db: The size of members is 0, and must be at least 1.']);
});

test('past its limit, uniqueness is estimated and invents no repeat', () => {
  const [unique, doubled] = [countDistinct(500), countDistinct(500)];
  for (let n = 0; n < 10_000; n++) {
    unique.add(`${n}`);
    doubled.add(`${n >> 1}`);
  }
  expect([unique.share(), doubled.share()]).toEqual([1, expect.closeTo(0.5, 1)]);
  expect([0.999999, 0.000001, 1, 0].map(percent)).toEqual(['over 99.99%', 'under 0.01%', '100%', '0%']);
});

test('mistakes in the settings are named', () => {
  expect([undefined, false].map((written) => gateSettings.parse(written))).toEqual([undefined, undefined]);
  expect(validate(gateSettings, { min_score: 95 }).problems).toEqual([
    { path: ['min_score'], message: 'must be a share from 0 to 1, such as 0.95' },
  ]);
  const checks = [
    { type: 'compliance', rule: 'saets' },
    { type: 'completeness', column: 'paln' },
  ];
  const members = { primary_key: 'id', columns: { seats: 'integer', plan: 'string' }, rules: RULES, checks };
  const acme = { sources: { crm: database({ members }) }, alerts: { max_silence_minutes: { crn: 5 } } };
  expect(() => loadProject(scratchFile('tributary.yml', stringify({ tenants: { acme } })))).toThrow(
    /names no rule.*"seats".*not a column.*"plan".*names no source.*"crm"/s,
  );
});

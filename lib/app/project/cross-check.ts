import type { Problem } from '../../core/config/explain.ts';
import { refer, referAll, under } from '../../core/config/refer.ts';
import { claimProblems } from '../../intake/capture/claims.ts';
import { normalizeIdentifier, typeNames } from '../../records/identifiers/types.ts';
import { referenceProblems } from '../../records/segments/dependencies.ts';
import { sourceProblems } from '../../sources/registry.ts';
import { domainProblems } from './domain.ts';
import type { Project, Tenant } from './schema.ts';
import { tableProblems } from './table-problems.ts';

// Mistakes that no single setting shows, and that would otherwise pass in silence.

const PROJECT_CHECKS: ((project: Project) => Problem[])[] = [claimProblems, tokenTenants, domainProblems];

/** Checks of one tenant. The paths in their problems are relative to the tenant. */
const TENANT_CHECKS: ((tenant: Tenant) => Problem[])[] = [
  namedSegments,
  sourceProblems,
  namedSources,
  repeatedRates,
  blockedValues,
  tableProblems,
];

export function crossCheck(project: Project): Problem[] {
  return [
    ...PROJECT_CHECKS.flatMap((check) => check(project)),
    ...Object.entries(project.tenants).flatMap(([name, tenant]) =>
      TENANT_CHECKS.flatMap((check) => under(['tenants', name], check(tenant))),
    ),
  ];
}

function tokenTenants({ api, tenants }: Project): Problem[] {
  return api.tokens.flatMap((token, at) =>
    referAll(['api', 'tokens', at, 'tenants'], token.tenants ?? [], 'tenant', Object.keys(tenants)),
  );
}

function namedSegments({ segments, destinations }: Tenant): Problem[] {
  return [
    ...Object.entries(segments).flatMap(([name, { where }]) =>
      under(['segments', name, 'where'], referenceProblems(where, segments, name)),
    ),
    ...Object.entries(destinations).flatMap(([name, destination]) =>
      referAll(['destinations', name, 'segments'], destination.segments, 'segment', Object.keys(segments)),
    ),
  ];
}

function namedSources({ sources, profiles, alerts, engagement, searches }: Tenant): Problem[] {
  const names = Object.keys(sources);
  return [
    ...referAll(['profiles', 'source_priority'], profiles.source_priority, 'source', names),
    ...Object.keys(alerts.max_silence_minutes).flatMap((name) =>
      refer(['alerts', 'max_silence_minutes', name], name, 'source', names),
    ),
    ...Object.entries({ engagement, searches }).flatMap(([part, settings]) =>
      settings?.source ? refer([part, 'source'], settings.source, 'source', names) : [],
    ),
  ];
}

function repeatedRates({ rates }: Tenant): Problem[] {
  return rates.flatMap(({ currency, from }, index) =>
    rates.findIndex((other) => other.currency === currency && other.from === from) === index
      ? []
      : { path: ['rates', index], message: 'repeats a currency and day. Keep one of the two' },
  );
}

function blockedValues({ identity, country }: Tenant): Problem[] {
  return Object.entries(identity.blocked).flatMap(([type, values]) => {
    const path = ['identity', 'blocked', type];
    const fix = type === 'phone' ? 'Write it with its country code, as in "+14155550132"' : 'Give one whole value';
    return [
      ...refer(path, type, 'identifier type', typeNames(identity)),
      ...values.flatMap((value, index) =>
        normalizeIdentifier(type, value, country) ? [] : { path: [...path, index], message: `is no ${type}. ${fix}` },
      ),
    ];
  });
}

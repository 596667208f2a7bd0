import type { Problem } from '../../core/config/explain.ts';
import { refer, referAll } from '../../core/config/refer.ts';
import { claimProblems } from '../../intake/capture/claims.ts';
import { normalizeIdentifier, typeNames } from '../../records/identifiers/types.ts';
import { referenceProblems } from '../../records/segments/dependencies.ts';
import { sourceProblems } from '../../sources/registry.ts';
import type { Project, Tenant } from './schema.ts';
import { tableProblems } from './table-problems.ts';

/** Mistakes that no single setting shows. */
export function crossCheck(project: Project): Problem[] {
  const { api, tenants } = project;
  return [
    ...claimProblems(project),
    ...api.tokens.flatMap((token, at) =>
      referAll(['api', 'tokens', at, 'tenants'], token.tenants ?? [], 'tenant', Object.keys(tenants)),
    ),
    ...Object.entries(tenants).flatMap(([name, tenant]) =>
      [...references(tenant), ...repeatedRates(tenant), ...blockedValues(tenant), ...tableProblems(tenant)].map(
        ({ path, message }) => ({
          path: ['tenants', name, ...path],
          message,
        }),
      ),
    ),
  ];
}

function references(tenant: Tenant): Problem[] {
  const { sources, segments, destinations, profiles } = tenant;
  return [
    ...Object.entries(segments).flatMap(([name, { where }]) =>
      referenceProblems(where, segments, name).map(({ path, message }) => ({
        path: ['segments', name, 'where', ...path],
        message,
      })),
    ),
    ...Object.entries(destinations).flatMap(([name, destination]) =>
      referAll(['destinations', name, 'segments'], destination.segments, 'segment', Object.keys(segments)),
    ),
    ...sourceProblems(tenant),
    ...referAll(['profiles', 'source_priority'], profiles.source_priority, 'source', Object.keys(sources)),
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

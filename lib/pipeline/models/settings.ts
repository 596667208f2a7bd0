import type { Tenant } from '../../app/project/schema.ts';
import { CURRENCIES_WITHOUT_CENTS, minorPlaces } from '../../core/values/currency.ts';
import { fromUnits } from '../../core/values/decimal.ts';
import { DAY_MS, instantAt, startOfDay, startOfToday } from '../../core/values/time.ts';
import { identifierTypes, normalizeIdentifier } from '../../records/identifiers/types.ts';
import { isRevenue } from '../../sources/registry.ts';

export interface InputTable {
  columns: Record<string, string>;
  rows: Record<string, unknown>[];
}

const END_OF_TIME = '9999-12-31T23:59:59.999Z';

/** The tenant's configuration as tables. The models take it as data, so none of it is ever spliced into SQL. */
export function settingsTables(name: string, tenant: Tenant, nextEntry: number, now: Date): Record<string, InputTable> {
  const { currency, identity, profiles } = tenant;
  const places = minorPlaces(currency);
  return {
    settings: {
      columns: {
        tenant: 'text',
        currency: 'text',
        places: 'int',
        minor_unit: 'decimal(4, 3)',
        minor_units: 'int',
        mid_market: 'decimal(19, 4)',
        enterprise: 'decimal(19, 4)',
        next_entry: 'int',
      },
      rows: [
        {
          tenant: name,
          currency,
          places,
          minor_unit: fromUnits(1n, places),
          minor_units: 10 ** places,
          ...profiles.tiers,
          next_entry: nextEntry,
        },
      ],
    },
    currencies: {
      columns: { code: 'text', places: 'int' },
      rows: CURRENCIES_WITHOUT_CENTS.map((code) => ({ code, places: minorPlaces(code) })),
    },
    rates: {
      columns: { currency: 'text', rate: 'decimal(18, 10)', valid_from: 'timestamp', valid_to: 'timestamp' },
      rows: ratePeriods(tenant),
    },
    sources: {
      columns: { source: 'text', is_revenue: 'boolean', priority: 'int' },
      rows: Object.entries(tenant.sources).map(([source, settings]) => ({
        source,
        is_revenue: isRevenue(settings),
        priority: profiles.source_priority.indexOf(source) + 1 || null,
      })),
    },
    identifier_types: {
      columns: {
        type: 'text',
        strength: 'int',
        max_per_profile: 'int',
        max_people: 'int',
        is_shared: 'boolean',
        is_reference: 'boolean',
        counts_people: 'boolean',
      },
      rows: identifierTypes(identity).map((type) => ({ ...type })),
    },
    blocked_identifiers: { columns: { identifier: 'text' }, rows: blockedIdentifiers(tenant) },
    computed_traits: {
      columns: {
        name: 'text',
        method: 'text',
        activity: 'text',
        event: 'text',
        field: 'text',
        path: 'text',
        days: 'int',
        since: 'timestamp',
      },
      rows: computedTraits(tenant, now),
    },
  };
}

/** A rate holds from the start of its day in the tenant's time zone until the next rate for that currency. */
function ratePeriods({ rates, timezone }: Tenant): InputTable['rows'] {
  const periods: InputTable['rows'] = [];
  const nextStart = new Map<string, string>();
  for (const { currency, from, rate } of rates.toSorted((a, b) => b.from.localeCompare(a.from))) {
    const valid_from = startOfDay(from, timezone);
    periods.push({ currency, rate, valid_from, valid_to: nextStart.get(currency) ?? END_OF_TIME });
    nextStart.set(currency, valid_from);
  }
  return periods;
}

function blockedIdentifiers({ identity, country }: Tenant): InputTable['rows'] {
  const blocked = Object.entries(identity.blocked).flatMap(([type, values]) =>
    values.map((value) => `${type}:${normalizeIdentifier(type, value, country)}`),
  );
  return [...new Set(blocked)].map((identifier) => ({ identifier }));
}

/** Windows move at the tenant's midnight, so that a profile needs recomputing once a day at most. */
function computedTraits({ profiles, timezone }: Tenant, now: Date): InputTable['rows'] {
  return Object.entries(profiles.computed_traits).map(([name, { aggregate, of, event, field, days }]) => {
    const [column, ...keys] = field?.split('.') ?? [];
    const since = days && instantAt(Date.parse(startOfToday(now, timezone)) - days * DAY_MS);
    return { name, method: aggregate, activity: of, event, field: column, path: ['$', ...keys].join('.'), days, since };
  });
}

import { log } from '../../../core/log.ts';
import { recordMessage, schemaMessage } from '../../taps/messages.ts';
import { type List, type ListedObject, NotAllowedError } from './client.ts';

// Terms are what subscriptions are valued by and events leave out: a coupon's products, a price's tiers, and amounts in
// other currencies.

const PRICES = 'prices?type=recurring&expand[]=data.tiers&expand[]=data.currency_options';

export const TERMS = [
  {
    name: 'coupons',
    object: 'coupon',
    paths: ['coupons?expand[]=data.applies_to&expand[]=data.currency_options', 'coupons'],
  },
  { name: 'prices', object: 'price', paths: [`${PRICES}&active=true`] },
  // A price that is no longer sold still has its subscribers.
  { name: 'archived_prices', object: 'price', paths: [`${PRICES}&active=false`] },
];
type Terms = (typeof TERMS)[number];

/**
 * Returns false if the key may not read the terms. The run goes on, since every figure but MRR is right without them.
 */
export async function* listTerms(
  list: List,
  { object, paths }: Terms,
  from: number,
  until: number,
): AsyncGenerator<string, boolean> {
  const stream = `${object}s`;
  try {
    for await (const { objects, read_at, provenance } of list(paths, from, until)) {
      const wanted = objects.filter((one) => object === 'coupon' || tellsMoreThanEvents(one));
      if (wanted.length > 0) yield schemaMessage(stream, 'id');
      for (const one of wanted) yield recordMessage(stream, one, read_at, provenance);
    }
    return true;
  } catch (error) {
    if (!(error instanceof NotAllowedError)) throw error;
    log.warn(`The Stripe key may not read ${stream}, which MRR needs. Give it that permission in Stripe`);
    return false;
  }
}

/** Reads in full the coupons and prices that these events say were made or changed. */
export async function* termsOfEvents(list: List, events: ListedObject[]): AsyncGenerator<string> {
  for (const terms of TERMS) {
    const seconds = events.flatMap(({ data }) => {
      const { object, created, type } = data?.object ?? {};
      return object === terms.object && type !== 'one_time' && created ? created : [];
    });
    for (const second of new Set(seconds)) if (!(yield* listTerms(list, terms, second, second))) break;
  }
}

function tellsMoreThanEvents({ tiers, currency_options }: ListedObject): boolean {
  return Array.isArray(tiers) || Object.keys(currency_options ?? {}).length > 1;
}

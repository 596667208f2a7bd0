import { DAY_MS } from '../../../core/values/time.ts';
import { type Day, dayAgo, timeOn, type World } from './calendar.ts';
import { PRODUCTS, type Product } from './catalogue.ts';
import type { Shopper } from './people.ts';

export interface PurchaseLine {
  product: Product;
  quantity: number;
}

export interface Purchase {
  person: Shopper;
  at: number;
  lines: PurchaseLine[];
  percentOff: number;
  /** What became of the purchase, if it was not simply kept. An abandoned purchase never got past the checkout. */
  fate?: { kind: 'refunded' | 'cancelled' | 'abandoned'; at: number };
}

const MEAN_DAYS_BETWEEN = 80;

/**
 * Each person has their own pace of buying, and their own chance of leaving after a repeat purchase. BG/NBD assumes
 * just that, so the model should fit, though it knows nothing of the seasons or the club.
 */
export function purchasesOf(world: World, person: Shopper): Purchase[] {
  const { chance, days } = world;
  const pace = (-Math.log(1 - chance.fraction())) ** 1.3 / MEAN_DAYS_BETWEEN;
  const fickleness = 0.6 * chance.fraction() ** 2;
  const appetite = chance.fraction() ** 2;

  const purchases = [purchase(world, person, person.joined, person.joinedAt, appetite)];
  for (const day of days.slice(days.length - person.joined.ago)) {
    if (!chance.happens(pace * day.demand)) continue;
    purchases.push(purchase(world, person, day, timeOn(world, day), appetite));
    if (chance.happens(fickleness)) break;
  }
  return purchases.filter(({ at }) => at <= world.now);
}

/** Three small orders that were kept, in a person's first months, and none since. */
export function lapsedPurchases(world: World, person: Shopper): Purchase[] {
  return [0, 40, 95].map((later) => {
    const day = dayAgo(world, person.joined.ago - later);
    return { ...purchase(world, person, day, person.joinedAt + later * DAY_MS, 0), fate: undefined };
  });
}

function purchase(world: World, person: Shopper, day: Day, at: number, appetite: number): Purchase {
  const { chance } = world;
  const choose = (): Product =>
    chance.weighted(
      PRODUCTS,
      ({ kind, appeal }) => appeal * (kind === person.taste ? 4 : kind === 'gifts' ? day.demand ** 2 : 1),
    );
  const products = new Set([choose()]);
  while (products.size < 5 && chance.happens(0.25 + 0.5 * appetite)) products.add(choose());
  return {
    person,
    at,
    lines: [...products].map((product) => ({
      product,
      quantity: product.kind !== 'teaware' && chance.happens(0.1 + 0.4 * appetite) ? 2 : 1,
    })),
    percentOff: day.isOnSale ? 20 : day === person.joined && chance.happens(0.4) ? 10 : 0,
    fate: fateOf(world, day, at),
  };
}

function fateOf({ chance, now }: World, day: Day, at: number): Purchase['fate'] {
  if (day.ago < 60 && chance.happens(0.12)) return { kind: 'abandoned', at };
  const fate: Purchase['fate'] = chance.happens(0.035)
    ? { kind: 'refunded', at: at + chance.between(3, 14) * DAY_MS }
    : chance.happens(0.01)
      ? { kind: 'cancelled', at: at + chance.between(5, 90) * 60_000 }
      : undefined;
  return fate && fate.at <= now ? fate : undefined;
}

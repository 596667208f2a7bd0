import type { Purchase } from './buying.ts';
import { timeOn, type World } from './calendar.ts';
import { dollars, KEYWORDS, PRODUCTS, TASTES, type Taste } from './catalogue.ts';
import type { Shopper } from './people.ts';
import { type ShopRecord, trackingCall } from './records.ts';

// How many days back each kind of event goes. Events are most of the demo's load, so they go no further than the
// console's pages look. Searches reach back past the 210 days that the churn model learns from, or the model would
// first meet them in its test.
const [BREWING_DAYS, BROWSING_DAYS, SEARCHING_DAYS] = [32, 45, 230];

const STEEP_SECONDS: Record<Taste, number> = { black: 240, green: 130, oolong: 190, herbal: 330 };
const VERDICTS = ['Perfect 🍵', '👍🏽', 'Un peu trop infusé', 'おいしい', 'ممتاز', 'Вкусно ❤️'];

/** The tracking calls of someone who has an account in the shop's app, which has a timer for brewing. */
export function appRecords(world: World, person: Shopper, purchases: Purchase[]): ShopRecord[] {
  const { chance, days, now } = world;
  const { number, device, email, firstName, lastName, joined, joinedAt } = person;
  const userId = `member-${number}`;
  const track = (event: string, at: number, properties: object): ShopRecord =>
    trackingCall('track', at, device, { userId, event, properties, context: { device: { id: device } } });
  const lately = (count: number): typeof days => days.filter(({ ago }) => ago < Math.min(count, joined.ago));

  const records = [
    // The page view is anonymous, until the login that follows gives it an owner.
    trackingCall('page', joinedAt - 420_000, device, { name: 'Home', properties: { path: '/' } }),
    trackingCall('identify', joinedAt + 60_000, device, { userId, traits: { email, firstName, lastName } }),
  ];

  const habit = chance.happens(0.35) ? 1.1 * chance.fraction() ** 1.5 : 0;
  const patience = 0.5 + chance.fraction();
  for (const day of lately(BREWING_DAYS)) {
    if (!chance.happens(habit)) continue;
    const taste = chance.happens(0.75) ? person.taste : chance.pick(TASTES);
    const { title } = chance.pick(PRODUCTS.filter(({ kind }) => kind === taste));
    const seconds = Math.round(STEEP_SECONDS[taste] * patience) + chance.between(-20, 20);
    const verdict = VERDICTS[seconds % VERDICTS.length];
    records.push(track('Brew Timed', timeOn(world, day), { tea: title, seconds, verdict }));
  }

  const curiosity = 0.06 * chance.fraction() ** 3;
  for (const day of lately(SEARCHING_DAYS)) {
    if (!chance.happens(curiosity * day.demand)) continue;
    const about = chance.happens(0.6) ? person.taste : chance.pick([...TASTES, 'other', 'other'] as const);
    records.push(track('Products Searched', timeOn(world, day), { query: chance.pick(KEYWORDS[about]) }));
  }

  const browsingSince = lately(BROWSING_DAYS)[0]?.start ?? now;
  for (const { at, lines } of purchases.filter(({ at }) => at > browsingSince)) {
    for (const [index, { product }] of lines.entries()) {
      const properties = {
        sku: product.sku,
        name: product.title,
        category: product.kind,
        price: dollars(product.cents),
      };
      const viewedAt = at - (lines.length - index) * 180_000;
      records.push(
        track('Product Viewed', viewedAt, properties),
        track('Product Added', viewedAt + 50_000, properties),
      );
    }
  }
  return records;
}
